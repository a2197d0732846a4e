import type { DataSource, Panel, Target } from "./panels.ts";
import type { Dashboard, Variable } from "./schema-classic.ts";

/** v2alpha1 names a plugin in `kind`. Later versions name it in `group`. */
interface Plugin {
  kind?: string;
  group?: string;
}

interface Query {
  refId?: string;
  hidden?: boolean;
  /** In v2alpha1. Later versions have it in `query`, with the uid as `name`. */
  datasource?: DataSource;
  query?: Plugin & { datasource?: { name?: string }; spec?: object };
}

interface Element {
  id?: number;
  title?: string;
  libraryPanel?: { name?: string };
  vizConfig?: Plugin;
  data?: {
    spec?: {
      queries?: { spec: Query }[] | null;
      transformations?: (Plugin & { spec: { options?: unknown; disabled?: boolean } })[] | null;
      queryOptions?: { timeFrom?: string; timeShift?: string };
    };
  };
}

interface VariableKind {
  kind: string;
  spec: Variable;
}

export interface DashboardV2 extends Pick<Dashboard, "title" | "description" | "tags"> {
  elements: Record<string, { spec: Element }> | null;
  layout?: unknown;
  variables?: VariableKind[] | null;
}

/** The parts of a dashboard that the tools show, moved to where the classic schema has them. */
export function toClassic(dashboard: DashboardV2): Dashboard {
  const { title, description, tags, layout } = dashboard;
  const elements = dashboard.elements ?? {};
  // The layout gives the order. Its rows and tabs can also have variables of their own.
  const placed = findAll<{ name: string }>(layout, "element").map(({ name }) => name);
  const variables = [dashboard.variables ?? [], ...findAll<VariableKind[]>(layout, "variables")];
  const panels = [...new Set([...placed, ...Object.keys(elements)])]
    .flatMap((name) => elements[name]?.spec ?? [])
    .map(toPanel);
  return {
    title,
    description,
    tags,
    panels,
    templating: { list: variables.flat().map(toVariable) },
  };
}

function toPanel({ id, title, libraryPanel, vizConfig, data }: Element): Panel {
  const { queries, transformations, queryOptions } = data?.spec ?? {};
  const targets = queries?.map(({ spec }) => toTarget(spec));
  return {
    id,
    title,
    type: pluginOf(vizConfig),
    libraryPanel,
    // A panel has no data source in this schema, so the one that all its queries use stands for it.
    datasource: sharedSource(targets ?? []),
    targets,
    transformations: transformations?.map((each) => ({ id: pluginOf(each) ?? "", ...each.spec })),
    timeFrom: queryOptions?.timeFrom,
    timeShift: queryOptions?.timeShift,
  };
}

function toTarget({ refId, hidden, datasource, query }: Query): Target {
  const named = { type: pluginOf(query), uid: query?.datasource?.name };
  return { ...query?.spec, refId, hide: hidden || undefined, datasource: datasource ?? named };
}

function sharedSource(targets: Target[]): DataSource | undefined {
  const sources = targets
    .map(({ datasource }) => datasource)
    .filter((source) => typeof source !== "object" || source?.type !== "__expr__");
  const distinct = new Set(sources.map((source) => JSON.stringify(source)));
  return distinct.size === 1 ? sources[0] : undefined;
}

function toVariable({ kind, spec }: VariableKind): Variable {
  const type = kind.replace(/Variable$/, "").toLowerCase();
  return { ...spec, type: type === "text" ? "textbox" : type };
}

function pluginOf(plugin: Plugin | undefined): string | undefined {
  return plugin?.group ?? plugin?.kind;
}

/** Each value under `key`, at any depth, in document order. */
function findAll<Found>(node: unknown, key: string): Found[] {
  if (typeof node !== "object" || node === null) return [];
  return Object.entries(node).flatMap(([name, value]) =>
    name === key && value ? [value] : findAll<Found>(value, key),
  );
}
