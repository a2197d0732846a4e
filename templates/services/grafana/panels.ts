import { withoutCredentials } from "gen-stack/runtime";

/** Where the common data sources keep a query's text. */
const QUERY_FIELDS = ["expr", "rawSql", "query", "queryText", "expression", "target"];

/** What an expression does with the query that it names. */
const EXPRESSION_FIELDS = [
  "reducer",
  "settings",
  "conditions",
  "window",
  "downsampler",
  "upsampler",
];

/** A name in dashboards saved before Grafana 8.3. */
export type DataSource = string | { uid?: string; type?: string } | null;

export interface Target extends Record<string, unknown> {
  refId?: string;
  hide?: boolean;
  datasource?: DataSource;
}

export interface Panel {
  id?: number;
  title?: string;
  type?: string;
  datasource?: DataSource;
  targets?: Target[];
  transformations?: { id: string; options?: unknown; disabled?: boolean }[];
  timeFrom?: string | null;
  timeShift?: string | null;
  libraryPanel?: { name?: string };
  /** In a collapsed row. */
  panels?: Panel[];
}

export function showPanels(dashboard: { panels?: Panel[]; rows?: Panel[] }): object[] {
  const { panels = [], rows = [] } = dashboard;
  return [...panels, ...rows.flatMap((row) => row.panels ?? [])]
    .flatMap((panel) => (panel.type === "row" ? (panel.panels ?? []) : [panel]))
    .map(showPanel);
}

function showPanel({ id, title, type, datasource, targets, ...panel }: Panel): object {
  const names = targets?.map(({ refId }) => refId) ?? [];
  const hidden = names.filter((_, index) => targets?.[index]?.hide);
  const transformations = (panel.transformations ?? [])
    .filter(({ disabled }) => !disabled)
    .map(({ id, options }) => ({ id, options }));
  return {
    id,
    title,
    type,
    datasource: datasource ?? undefined,
    library_panel: panel.libraryPanel?.name,
    queries: targets?.map((target) => showQuery(target, datasource)),
    // An expression such as `$A / $B` refers to the other queries by these.
    ...(names.some(Boolean) && { query_names: names }),
    ...(hidden.some(Boolean) && { hidden_queries: hidden }),
    ...(transformations.length > 0 && { transformations }),
    time_from: panel.timeFrom || undefined,
    time_shift: panel.timeShift || undefined,
  };
}

function showQuery(
  { datasource: own, ...target }: Target,
  panels: DataSource | undefined,
): unknown {
  const query = textOf(target) ?? withoutSecrets(target, "");
  const elsewhere = own && JSON.stringify(own) !== JSON.stringify(panels);
  const isOperation = /^(reduce|resample|threshold)$/.test(String(target.type));
  if (!isOperation) return elsewhere ? { datasource: own, query } : query;
  // The text of such an expression is only the name of its input.
  const settings = EXPRESSION_FIELDS.map((field) => [field, target[field]]);
  return { datasource: own, query, type: target.type, ...Object.fromEntries(settings) };
}

/** Undefined where no text is the whole query. */
function textOf(target: Target): unknown {
  // Elasticsearch's text is only a filter. InfluxDB's builder, and classic conditions, ignore theirs.
  const isBuilt =
    target.bucketAggs ||
    (target.measurement && !target.rawQuery) ||
    target.type === "classic_conditions";
  if (isBuilt) return undefined;
  const text = QUERY_FIELDS.map((field) => target[field]).find(Boolean);
  return typeof text === "object" ? withoutSecrets(text, "") : text;
}

/** A query of a data source that calls an API can hold that API's key, in a URL or a header. */
function withoutSecrets(value: unknown, key: string): unknown {
  if (key === "headers") return "[masked]";
  if (typeof value === "string") return withoutCredentials(value);
  if (Array.isArray(value)) return value.map((item) => withoutSecrets(item, ""));
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, item]) => [name, withoutSecrets(item, name)]),
  );
}
