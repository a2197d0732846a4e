import { cachedBundle } from "../../bundle/build/cache.ts";
import { connect, type Remote, type Target } from "../../bundle/client/connect.ts";
import { FEATURES } from "../../features/index.ts";
import { usageError } from "../../foundation/diagnostics/diagnostic.ts";
import { curatedCatalog } from "../../pipeline/catalog/catalog.ts";
import { planAt } from "../../pipeline/plan/expiry.ts";
import { planStack } from "../../pipeline/plan/plan.ts";
import type { Plan } from "../../pipeline/plan/types.ts";
import { toolNamesOf } from "../../pipeline/plan/types.ts";
import { renderStack } from "../../pipeline/render/render.ts";
import { builtinComponent } from "../../pipeline/stack/components.ts";
import type { AccessLink } from "../../pipeline/stack/stack.ts";

const INSPECTOR = FEATURES.find(({ builtin }) => builtin?.driftTool)?.builtin;
const LINK = INSPECTOR?.name ?? "";
const TOOL = INSPECTOR?.driftTool ?? "";

interface Page {
  findings?: { component: string; kind: string; detail: string }[];
  next_offset?: number;
  error?: string;
}

export interface Live {
  findings: string[];
  /** What could not be checked. */
  notes: string[];
}

/** Runs drift detection in a temporary server, so that the stack need not link the stack agent. */
export async function verifyLive(plan: Plan, env: Record<string, string>): Promise<Live> {
  const { stack, limits } = plan;
  const component = builtinComponent(LINK, curatedCatalog());
  const to = component && { text: LINK, component, sub: undefined };
  const agent: AccessLink[] = to
    ? [{ to, access: "read", allow: [TOOL], deny: [], options: {}, path: [] }]
    : [];
  const backends = stack.accessLinks.filter((link) => stack.components.has(link.to.component.name));
  const probing = planStack({
    ...stack,
    server: { ...stack.server, attributes: { limits }, parts: {} },
    accessLinks: [...backends, ...agent],
    partLinks: [],
  });
  const bundle = await cachedBundle({ plan: probing, files: renderStack(probing) });
  return readDrift({ bundle, env, stderr: () => {} });
}

/** Asks the deployed server, which is the one that has the credentials and the network. */
export function verifyDeployedLive(plan: Plan, remote: Remote): Promise<Live> {
  if (toolNamesOf(planAt(plan, Date.now())).includes(TOOL)) return readDrift(remote);
  const fix = `Link mcp to ${LINK}, or run --live without --url.`;
  throw usageError(`--live with --url needs the server to have ${TOOL}.`, fix);
}

async function readDrift(target: Target): Promise<Live> {
  const session = await connect("2025", target);
  const live: Live = { findings: [], notes: [] };
  try {
    for (let offset: number | undefined = 0; offset !== undefined; ) {
      const page: Page = JSON.parse((await session.call(TOOL, { offset })).text);
      if (page.error) live.findings.push(page.error);
      for (const { component, kind, detail } of page.findings ?? []) {
        live[kind === "unchecked" ? "notes" : "findings"].push(`${component}: ${kind}: ${detail}`);
      }
      offset = page.next_offset;
    }
    return live;
  } finally {
    await session.close();
  }
}
