import { existsSync } from "node:fs";
import { Environment } from "../../templates/runtime/environment/environment.ts";
import { bundlePath, requireCurrent } from "../build/current.ts";
import { failure, usageError } from "../diagnostics/diagnostic.ts";
import type { Plan } from "../plan/plan.ts";
import { loadProject } from "../project.ts";
import { verifyBundle, verifyUrl } from "../verify/verify-bundle.ts";
import type { BuildOptions } from "./build.ts";

export interface VerifyOptions extends BuildOptions {
  /** The `/mcp` route of a deployed server, to check in place of the bundle. */
  url?: string;
  /** Holds `MCP_API_KEY` for `url`. Default: this process's variables. */
  env?: NodeJS.ProcessEnv;
}

export interface VerifyReport {
  ok: boolean;
  stacks: { stack: string; tools: number; findings: string[] }[];
}

/** Starts each built server, and holds what it offers against `access.json`. */
export async function verify(options: VerifyOptions = {}): Promise<VerifyReport> {
  const project = await loadProject(options);
  if (options.url && project.plans.length > 1) {
    throw usageError(
      "--url checks one server.",
      "Name its stack: gen-stack verify <stack> --url …",
    );
  }
  const stacks: VerifyReport["stacks"] = [];
  for (const { plan } of requireCurrent(project)) {
    const tools = plan.services.flatMap((service) => service.tools).length;
    const findings = await (options.url
      ? checkDeployed(plan, options.url, options.env ?? process.env)
      : checkBuilt(plan, bundlePath(project.root, options.out, plan.stack.name)));
    stacks.push({ stack: plan.stack.name, tools, findings });
  }
  return { ok: stacks.every(({ findings }) => findings.length === 0), stacks };
}

function checkBuilt(plan: Plan, bundle: string): Promise<string[]> {
  if (existsSync(bundle)) return verifyBundle(plan, bundle);
  throw failure(`${plan.stack.name} has no bundle at ${bundle}.`, "Run gen-stack build.");
}

function checkDeployed(plan: Plan, given: string, env: NodeJS.ProcessEnv): Promise<string[]> {
  if (!/^https?:\/\//.test(given) || !URL.canParse(given)) {
    throw usageError("--url is not an http or https URL.", "Write https://host/mcp.");
  }
  const key = new Environment(env).read("MCP_API_KEY");
  if (!key) throw usageError("--url needs the server's key.", "Set MCP_API_KEY.");
  const url = new URL(given);
  if (url.pathname === "/") url.pathname = "/mcp";
  return verifyUrl(plan, { url: url.href, key, gatewayKey: env.MCP_GATEWAY_KEY });
}
