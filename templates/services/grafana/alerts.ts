import { searchNames, withoutCredentials } from "gen-stack/runtime";
import { ask, type GrafanaCall } from "./api.ts";
import { Folders } from "./folders.ts";

const MOST_INSTANCES = 10;
const URGENT_FIRST = ["firing", "pending", "recovering", "inactive"];

type Labels = Record<string, string>;

interface Rule {
  name: string;
  /** Absent for recording rules. */
  state?: string;
  health: string;
  /** A paused rule is not evaluated, so its state says nothing. */
  isPaused?: boolean;
  lastError?: string;
  query?: string;
  labels?: Labels;
  annotations?: Labels;
  alerts?: { state: string; activeAt?: string; value?: string; labels: Labels }[] | null;
}

interface Group {
  name: string;
  /** The folder's title or full path. Older versions give nothing else of it. */
  file: string;
  folderUid?: string;
  rules: Rule[] | null;
}

interface RulePage {
  error?: string;
  data?: { groups: Group[] | null; groupNextToken?: string };
}

interface Filter {
  state?: string;
  search?: string;
  folder?: string;
}

/** Filtered here, because a version that lacks one of the API's filters ignores it silently. */
export async function listAlerts(call: GrafanaCall, filter: Filter): Promise<object[]> {
  const folders = await Folders.load(call);
  if (filter.folder) folders.require(filter.folder);
  const rank = ({ state = "" }: Rule): number => URGENT_FIRST.indexOf(state);
  const inReach = (await readGroups(call)).flatMap(({ name: group, file, folderUid, rules }) => {
    // Where several folders share the name, all of them must be in reach.
    const uids = folderUid ? [folderUid] : folders.called(file);
    const shown =
      uids.length === 0
        ? !call.reach.confined && !filter.folder
        : uids.every((uid) => folders.shows(uid, filter.folder));
    const folder = uids.length === 1 ? folders.path(uids[0]) : file;
    return shown ? (rules ?? []).map((rule) => ({ folder, group, rule })) : [];
  });
  if (inReach.length === 0) folders.requireKnown(filter.folder);
  return searchNames(inReach, ({ rule }) => rule.name, filter.search)
    .filter(({ rule }) => rule.state && rule.state === (filter.state ?? rule.state))
    .sort((a, b) => rank(a.rule) - rank(b.rule) || a.rule.name.localeCompare(b.rule.name, "en"))
    .map(({ rule, ...place }) => ({ ...showRule(rule), ...place }));
}

async function readGroups(call: GrafanaCall): Promise<Group[]> {
  let groups: Group[] = [];
  let token: string | undefined;
  do {
    const { data, error } = await ask<RulePage>(call, "/prometheus/grafana/api/v1/rules", {
      query: { group_next_token: token },
    });
    if (error || !data) throw new Error(error || "the reply has no rules");
    groups = groups.concat(data.groups ?? []);
    token = data.groupNextToken;
  } while (token);
  return groups;
}

function showRule({ name, state, health, lastError, query, alerts, ...rule }: Rule): object {
  // An instance's state can have a reason after it, as in "Normal (NoData)".
  const active = (alerts ?? []).filter((instance) => !/^normal/i.test(instance.state));
  const instances = active
    .slice(0, MOST_INSTANCES)
    .map(({ state, activeAt: since, value, labels }) => ({ state, since, value, labels }));
  return {
    name,
    state,
    health,
    paused: rule.isPaused || undefined,
    // A failed query quotes the URL of its data source.
    error: withoutCredentials(lastError ?? "") || undefined,
    query,
    labels: rule.labels,
    annotations: rule.annotations,
    ...(active.length > 0 && { instances, total_instances: active.length }),
  };
}
