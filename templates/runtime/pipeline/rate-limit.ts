import { ToolError } from "../define/errors.ts";

const MINUTE_MS = 60_000;

/** A token bucket for each caller, which holds a minute's calls. */
export class RateLimit {
  readonly #perMinute: number;
  readonly #buckets = new Map<string, { tokens: number; at: number }>();

  constructor(perMinute: number) {
    this.#perMinute = perMinute;
  }

  take(caller: string, now = performance.now()): void {
    const { tokens = this.#perMinute, at = now } = this.#buckets.get(caller) ?? {};
    const available = Math.min(
      this.#perMinute,
      tokens + ((now - at) * this.#perMinute) / MINUTE_MS,
    );
    if (available < 1) {
      const seconds = Math.ceil(((1 - available) * 60) / this.#perMinute);
      throw new ToolError(`This caller is over its limit of ${this.#perMinute} calls a minute.`, {
        outcome: "refused",
        retry: true,
        next: `Nothing was sent. Wait ${seconds} s, then call again.`,
      });
    }
    // The map stays in order of last use, so the buckets that are full again are at its start.
    this.#buckets.delete(caller);
    this.#buckets.set(caller, { tokens: available - 1, at: now });
    for (const [name, bucket] of this.#buckets) {
      if (now - bucket.at < MINUTE_MS) break;
      this.#buckets.delete(name);
    }
  }
}
