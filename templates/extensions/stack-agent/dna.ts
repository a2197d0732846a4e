import type { TopologyComponent } from "../../runtime/for-extensions.ts";
import { jsonSize, takeWithin } from "../../runtime/for-extensions.ts";
import { inParallel, inspect, type Viewer, viewOf } from "./inspect.ts";
import { summaryOf } from "./structure.ts";
import { accessTo } from "./topology.ts";

/** Room for the notes on what was left out. */
const NOTES_BYTES = 800;

const WHERE_THE_REST_IS = {
  components: "Page through the topology tools.",
  data_flows: "Query the target links_to.",
  schemas: "Use each service's own listing tools.",
  unavailable: "Test the linked components.",
  api_operations: "See tools/list.",
  checks: "See access.json.",
};

type Sections = Record<keyof typeof WHERE_THE_REST_IS, string[]>;

/** The whole stack in one read that fits the size limit, and says what it left out. */
export async function readDna(call: Viewer): Promise<object> {
  const { topology, runtime, checks } = call.client;
  const linkedFirst = topology.components.toSorted(
    (a, b) => Number(b.access.length > 0) - Number(a.access.length > 0),
  );
  const sections: Sections = {
    components: linkedFirst.map(describe),
    data_flows: topology.links.map(({ from, to }) => `${from.text} -> ${to.text}`),
    ...(await readSchemas(call)),
    api_operations: runtime.pipeline
      .entries(call.caller)
      .flatMap(({ tool }) =>
        tool.component ? `${tool.component}: ${tool.name}: ${tool.title}` : [],
      ),
    checks: checks.map(({ component, name }) => `${component}: ${name}`),
  };
  const summary = summaryOf(topology);
  const kept = share(sections, call.limits.result_bytes - jsonSize(summary) - NOTES_BYTES);
  const left_out = Object.entries(WHERE_THE_REST_IS).flatMap(([name, advice]) => {
    const missing = sections[name as keyof Sections].length - (kept.get(name)?.length ?? 0);
    return missing > 0 ? `${missing} of ${name}. ${advice}` : [];
  });
  const inOrder = Object.keys(sections).map((name) => [name, kept.get(name)]);
  return { ...summary, ...Object.fromEntries(inOrder), truncated: left_out.length > 0, left_out };
}

function describe(component: TopologyComponent): string {
  const { name, type, namespace, is_external, sub_components, description } = component;
  const place = is_external ? "external" : `in ${namespace}`;
  const parts = sub_components.map((sub) => `${sub.type} ${sub.name}`).join(", ");
  const facts = [`${name}: ${type} ${place}`, `access ${accessTo(component)}`, parts, description];
  return facts.filter(Boolean).join("; ");
}

async function readSchemas(call: Viewer): Promise<Pick<Sections, "schemas" | "unavailable">> {
  const sources = call.client.topology.components.flatMap(({ name }) => {
    const view = viewOf(call, name, { inside: true });
    const schema = view?.instance.service.schema;
    return view && schema ? [{ name, view, schema }] : [];
  });
  const answers = await inParallel(
    call,
    sources,
    async (timed, { name, view, schema }) => ({ name, ...(await inspect(timed, view, schema)) }),
    ({ name }) => ({ name, error: "The time limit came first." }),
  );
  // Redact before measuring, since a mask can be longer than the secret and the size limit must
  // hold.
  const line = (name: string, text: string): string =>
    call.client.runtime.environment.redactor.text(`${name}: ${text}`);
  return {
    schemas: answers.flatMap((each) =>
      "value" in each ? each.value.map((text) => line(each.name, text)) : [],
    ),
    unavailable: answers.flatMap((each) => ("error" in each ? line(each.name, each.error) : [])),
  };
}

/** Each section gets an equal share, and what a small one does not use goes to the larger ones. */
function share(sections: Sections, bytes: number): Map<string, string[]> {
  const bySize = Object.entries(sections).sort(([, a], [, b]) => jsonSize(a) - jsonSize(b));
  let room = bytes;
  return new Map(
    bySize.map(([name, lines], index) => {
      const own = room / (bySize.length - index);
      const fitting = jsonSize(lines) <= own ? lines : takeWithin(lines, { result_bytes: own });
      const kept = jsonSize(fitting) <= own ? fitting : [];
      room -= jsonSize(kept);
      return [name, kept];
    }),
  );
}
