const PROM = { type: "prometheus", uid: "prom" };
const EXPRESSION = { type: "__expr__", uid: "__expr__" };

/** Their names are not in the order of the alphabet, as after a query is moved. */
const QUERIES = [
  ["B", PROM, { expr: "requests" }],
  ["A", PROM, { expr: "errors" }],
  ["C", EXPRESSION, { type: "math", expression: "$A / $B" }],
  ["D", EXPRESSION, { type: "reduce", expression: "C", reducer: "max" }],
];
const LIMIT = { id: "limit", options: { limitField: 5 } };
const HEAD = { id: 1, title: "Error ratio" };

export const CLASSIC_RATIO = {
  ...HEAD,
  type: "stat",
  datasource: PROM,
  targets: QUERIES.map(([refId, datasource, query]) => ({
    refId,
    datasource,
    hide: refId === "B",
    ...query,
  })),
  transformations: [LIMIT, { id: "merge", disabled: true }],
  timeShift: "1d",
};

/** That panel as the tool shows it, from any schema. */
export const RATIO = {
  ...HEAD,
  type: "stat",
  datasource: PROM,
  queries: [
    "requests",
    "errors",
    { datasource: EXPRESSION, query: "$A / $B" },
    { datasource: EXPRESSION, query: "C", type: "reduce", reducer: "max" },
  ],
  query_names: ["B", "A", "C", "D"],
  hidden_queries: ["B"],
  transformations: [LIMIT],
  time_shift: "1d",
};

/** A dashboard with that panel, and after it a library panel. */
export function inSchemaV2(version) {
  const isAlpha = version === "v2alpha1";
  const queries = QUERIES.map(([refId, datasource, spec]) => {
    const { type, uid: name } = datasource;
    const source = isAlpha
      ? { datasource, query: { kind: type, spec } }
      : { query: { kind: "DataQuery", group: type, datasource: { name }, spec } };
    return { kind: "PanelQuery", spec: { refId, hidden: refId === "B", ...source } };
  });
  const transformations = [{ kind: "limit", spec: LIMIT }];
  const data = {
    kind: "QueryGroup",
    spec: { queries, transformations, queryOptions: { timeShift: "1d" } },
  };
  const vizConfig = isAlpha ? { kind: "stat" } : { kind: "VizConfig", group: "stat" };
  const items = ["ratio", "latency"].map((name) => ({
    kind: "GridLayoutItem",
    spec: { element: { kind: "ElementReference", name } },
  }));
  const row = {
    layout: { kind: "GridLayout", spec: { items } },
    variables: [{ kind: "TextVariable", spec: { name: "row" } }],
  };
  return {
    elements: {
      latency: { kind: "LibraryPanel", spec: { id: 2, libraryPanel: { name: "Latency" } } },
      ratio: { kind: "Panel", spec: { ...HEAD, data, vizConfig } },
    },
    layout: { kind: "RowsLayout", spec: { rows: [{ kind: "RowsLayoutRow", spec: row }] } },
    variables: [{ kind: "CustomVariable", spec: { name: "env", current: { value: "prod" } } }],
  };
}
