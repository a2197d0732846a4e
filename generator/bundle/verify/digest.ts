import { ACCESS_HEADER, messageOf } from "../../../templates/runtime/for-generator.ts";
import { gatewayHeader, type Remote } from "../client/connect.ts";

const AT_ONCE = 8;

/**
 * How often to ask. During a rollout there is one pod more than `replicas`. A balancer that picks at
 * random misses one of n pods in 16n requests about once in ten million times. The floor is for a
 * Deployment that was scaled up by hand.
 */
export function samplesFor(replicas: number): number {
  return Math.max(64, 16 * (replicas + 1));
}

/** Each way in which the servers behind a URL differ from the expected access digest. */
export async function compareDigests(
  remote: Remote,
  expected: string,
  samples: number,
): Promise<string[]> {
  const counts = new Map<string, number>();
  for (let asked = 0; asked < samples; asked += AT_ONCE) {
    const batch = Array.from({ length: Math.min(AT_ONCE, samples - asked) }, () =>
      faultOf(remote, expected),
    );
    for (const fault of await Promise.all(batch)) {
      if (fault) counts.set(fault, (counts.get(fault) ?? 0) + 1);
    }
    // More requests could not make it pass, and each may be waiting for a time-out.
    if (counts.size > 0) break;
  }
  return [...counts.keys()];
}

/** A ping is neither rate-limited nor audited. */
async function faultOf(remote: Remote, expected: string): Promise<string | undefined> {
  try {
    const reply = await fetch(remote.url, {
      method: "POST",
      headers: {
        authorization: `Bearer ${remote.key}`,
        ...gatewayHeader(remote),
        "content-type": "application/json",
        accept: "application/json, text/event-stream",
        // A Service balances connections, so one that is kept open would always reach the same pod.
        connection: "close",
      },
      body: JSON.stringify({ jsonrpc: "2.0", id: 1, method: "ping" }),
      redirect: "error",
      signal: AbortSignal.timeout(30_000),
    });
    await reply.body?.cancel();
    const digest = reply.headers.get(ACCESS_HEADER);
    if (!reply.ok) return `a server answered ${reply.status} when asked for its access digest`;
    if (digest === expected) return undefined;
    if (digest)
      return `a server is stale: its access digest is ${digest}, and access.json has ${expected}`;
    return `a server gives no access digest: it was built by an older gen-stack, or a proxy drops the header ${ACCESS_HEADER}`;
  } catch (error) {
    return `a server could not be asked for its access digest: ${messageOf(error)}`;
  }
}
