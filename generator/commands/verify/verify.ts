import { existsSync } from "node:fs";
import { Environment } from "../../../templates/runtime/for-generator.ts";
import { bundlePath, requireCurrent } from "../../bundle/build/current.ts";
import type { Remote } from "../../bundle/client/connect.ts";
import { verifyBundle, verifyUrl } from "../../bundle/verify/verify-bundle.ts";
import { failure, usageError } from "../../foundation/diagnostics/diagnostic.ts";
import { announced } from "../../foundation/progress.ts";
import { planAt } from "../../pipeline/plan/expiry.ts";
import type { Plan } from "../../pipeline/plan/types.ts";
import { toolNamesOf } from "../../pipeline/plan/types.ts";
import { loadProject } from "../../pipeline/project.ts";
import { withoutGrantVariables } from "../../pipeline/stack/grant-variables.ts";
import type { BuildOptions } from "../build/build.ts";
import { verifyDeployedLive, verifyLive } from "./live.ts";

/** What `verify` checks: the built bundles or a deployed server, and optionally the backends. */
export interface VerifyOptions extends BuildOptions {
  /** The `/mcp` route of a deployed server, to check in place of the bundle. */
  url?: string;
  /** Also check that the linked backends match the stack. */
  live?: boolean;
  /** `MCP_API_KEY` for `url`, or the server's variables for `live`. Default: this process's. */
  env?: NodeJS.ProcessEnv;
}

/** The mismatches that `verify` found, by stack. `ok` is true if there are none. */
export interface VerifyReport {
  ok: boolean;
  /** `notes` says what `live` could not check. */
  stacks: { stack: string; tools: number; findings: string[]; notes: string[] }[];
}

/**
 * Starts each built server, and checks that what it offers matches `access.json`.
 *
 * @example
 * await build();
 * const { stacks } = await verify();
 * for (const { stack, findings } of stacks) console.log(stack, findings);
 */
export async function verify(options: VerifyOptions = {}): Promise<VerifyReport> {
  const project = await loadProject(options);
  const env = withoutGrantVariables(options.env ?? process.env);
  if (options.url && project.plans.length > 1) {
    throw usageError(
      "--url checks one server.",
      "Name its stack: gen-stack verify <stack> --url …",
    );
  }
  const remote = options.url === undefined ? undefined : remoteOf(options.url, env);
  const stacks: VerifyReport["stacks"] = [];
  for (const { plan } of announced(requireCurrent(project), "verifying", options.progress)) {
    const stack = plan.stack.name;
    const bundle = bundlePath(project.root, options.out, stack);
    const findings = await (remote ? verifyUrl(plan, remote) : checkBuilt(plan, bundle));
    const result = {
      stack,
      tools: toolNamesOf(planAt(plan, Date.now())).length,
      findings,
      notes: [],
    };
    if (!options.live || findings.length > 0) stacks.push(result);
    else
      stacks.push({
        ...result,
        ...(await (remote ? verifyDeployedLive(plan, remote) : verifyLive(plan, env))),
      });
  }
  return { ok: stacks.every(({ findings }) => findings.length === 0), stacks };
}

function checkBuilt(plan: Plan, bundle: string): Promise<string[]> {
  if (existsSync(bundle)) return verifyBundle(plan, bundle);
  throw failure(`${plan.stack.name} has no bundle at ${bundle}.`, "Run gen-stack build.");
}

function remoteOf(given: string, env: NodeJS.ProcessEnv): Remote {
  if (!/^https?:\/\//.test(given) || !URL.canParse(given)) {
    throw usageError("--url is not an http or https URL.", "Write https://host/mcp.");
  }
  const key = new Environment(env).read("MCP_API_KEY");
  if (!key) throw usageError("--url needs the server's key.", "Set MCP_API_KEY.");
  const url = new URL(given);
  if (url.pathname === "/") url.pathname = "/mcp";
  return { url: url.href, key, gatewayKey: env.MCP_GATEWAY_KEY };
}
