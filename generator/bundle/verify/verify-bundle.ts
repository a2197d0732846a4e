import { randomUUID } from "node:crypto";
import { messageOf } from "../../../templates/runtime/for-generator.ts";
import { describeAccess } from "../../access/describe.ts";
import { accessDigest } from "../../access/model.ts";
import { planAt } from "../../pipeline/plan/expiry.ts";
import type { Plan } from "../../pipeline/plan/types.ts";
import { connect, type Era, gatewayHeader, type Remote, type Target } from "../client/connect.ts";
import { startOnHttp } from "../client/http-process.ts";
import { compareDigests, samplesFor } from "./digest.ts";
import { compareSurface, findHiddenTools } from "./surface.ts";

const ERAS: Era[] = ["2025", "2026"];

/** Starts the bundle with no credentials, on both transports, and returns the problems found. */
export async function verifyBundle(plan: Plan, bundle: string): Promise<string[]> {
  let log = "";
  const stderr = (text: string): void => {
    log = (log + text.replace(/^\s+at .*\n/gm, "")).slice(-300);
  };
  const overStdio = await verifyTarget(plan, { bundle, env: {}, stderr });
  if (overStdio.length > 0) {
    const unstarted = overStdio.some((finding) => finding.includes("could not use"));
    return unstarted && log.trim()
      ? [...overStdio, `the server's log ends: ${log.trim()}`]
      : overStdio;
  }

  const key = randomUUID();
  const server = await startOnHttp(bundle, { MCP_API_KEY: key }).catch(messageOf);
  if (typeof server === "string") return [`the server does not start with --http: ${server}`];
  try {
    return await verifyUrl(plan, { url: server.url, key }, 1);
  } finally {
    await server.stop();
  }
}

export async function verifyUrl(
  plan: Plan,
  remote: Remote,
  samples = samplesFor(plan.deployment.replicas),
): Promise<string[]> {
  const findings = [
    ...(await compareDigests(remote, accessDigest(describeAccess(plan)), samples)),
    ...(await verifyTarget(plan, remote)),
  ];
  const anonymous = await fetch(remote.url, {
    method: "POST",
    headers: {
      "content-type": "application/json",
      accept: "application/json, text/event-stream",
      ...gatewayHeader(remote),
    },
    body: JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/list" }),
    redirect: "manual",
    signal: AbortSignal.timeout(30_000),
  }).catch(() => undefined);
  await anonymous?.body?.cancel();
  return anonymous?.ok ? [...findings, "the server answers a request that has no key"] : findings;
}

async function verifyTarget(plan: Plan, target: Target): Promise<string[]> {
  const access = describeAccess(planAt(plan, Date.now()));
  const granted = new Set(access.tools.map(({ name }) => name));
  const withheld = plan.services
    .flatMap(({ instances }) => instances.flatMap(({ available }) => available))
    .map(({ name }) => name)
    .filter((name) => !granted.has(name));
  const byEra = ERAS.map(async (era) => {
    try {
      const session = await connect(era, target);
      try {
        // Probing a deployed server would fill its audit log with refusals.
        const hidden = "url" in target ? [] : await findHiddenTools(session, withheld);
        return [...(await compareSurface(session, access, plan.features)), ...hidden];
      } finally {
        await session.close();
      }
    } catch (error) {
      const transport = "url" in target ? "HTTP" : "stdio";
      const cause = error instanceof Error && error.cause ? ` (${messageOf(error.cause)})` : "";
      return [
        `a ${era} client could not use the server over ${transport}: ${messageOf(error)}${cause}`,
      ];
    }
  });
  return [...new Set((await Promise.all(byEra)).flat())];
}
