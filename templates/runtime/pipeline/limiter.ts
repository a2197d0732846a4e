import type { Limits } from "../define/config.ts";
import type { Call } from "../define/service.ts";
import { cancelled, overloaded, timedOut } from "./failures.ts";
import type { Route } from "./registry.ts";

/** Runs work on a component within the limits on time and concurrency. */
export class Limiter {
  readonly #limits: Limits;
  readonly #running = new Map<AbortController, Promise<unknown>>();

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  async run<T>(
    { instance, reach }: Route,
    signal: AbortSignal | undefined,
    work: (call: Call) => Promise<T>,
  ): Promise<T> {
    const limits = this.#limits;
    if (signal?.aborted) throw cancelled();
    if (instance.callsInFlight >= limits.concurrent_calls) {
      throw overloaded(instance.name, limits.concurrent_calls);
    }
    const stop = new AbortController();
    const cancel = (): void => stop.abort(cancelled());
    const expire = (): void => stop.abort(timedOut(instance.name, limits.timeout_seconds));
    const timer = setTimeout(expire, limits.timeout_seconds * 1000);
    signal?.addEventListener("abort", cancel);
    instance.callsInFlight += 1;

    const result = new Promise<T>((resolve, reject) => {
      stop.signal.addEventListener("abort", () => reject(stop.signal.reason));
      instance
        .client()
        .then((client) => {
          stop.signal.throwIfAborted();
          return work({ client, reach, limits, signal: stop.signal });
        })
        .then(resolve, reject);
    });
    this.#running.set(stop, result);
    try {
      return await result;
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener("abort", cancel);
      instance.callsInFlight -= 1;
      this.#running.delete(stop);
    }
  }

  /** Waits for the calls in flight, and cancels those that outlast the grace period. */
  async drain(graceMs: number): Promise<void> {
    const timer = setTimeout(() => {
      for (const stop of this.#running.keys()) stop.abort(cancelled());
    }, graceMs);
    while (this.#running.size > 0) await Promise.allSettled(this.#running.values());
    clearTimeout(timer);
  }
}
