import { setTimeout as sleep } from "node:timers/promises";
import { inLanes } from "../support/raw-client.ts";

/** One call's reply, parsed, with its times. */
export async function observe(client, tool, input) {
  const started = performance.now();
  const { isError = false, content } = await client.call(tool, input);
  const reply = JSON.parse(content[0].text);
  return { started, ms: performance.now() - started, failed: isError, reply };
}

/** Repeats a call in several lanes until stopped, and keeps what came of each. */
export function startLoad(lanes, call) {
  const calls = [];
  let running = true;
  const done = inLanes(
    lanes,
    () => running,
    async () => {
      calls.push(await call());
      await sleep(10);
    },
  );
  return {
    calls,
    /** The next calls to begin, once they have ended. */
    async next(count) {
      const now = performance.now();
      for (; ; await Promise.race([done, sleep(20)])) {
        const later = calls.filter(({ started }) => started >= now);
        if (later.length >= count || !running) return later;
      }
    },
    stop() {
      running = false;
      return done;
    },
  };
}
