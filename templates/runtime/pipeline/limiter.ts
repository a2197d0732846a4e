import type { Limits } from "../define/config.ts";
import type { Call } from "../define/service.ts";
import { cancelled, overloaded, timedOut } from "./failures.ts";
import type { Instance } from "./instance.ts";

export interface Target extends Pick<Call, "reach" | "caller" | "permitWrite"> {
  instance: Instance;
  signal: AbortSignal | undefined;
  /** A time limit below the stack's. */
  seconds?: number;
}

/** Runs work on a component within the limits on time and concurrency. */
export class Limiter {
  readonly #limits: Limits;
  readonly #running = new Set<(reason: Error) => void>();

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  async run<T>(target: Target, work: (call: Call) => Promise<T>): Promise<T> {
    const limits = this.#limits;
    const {
      instance,
      reach,
      caller,
      permitWrite,
      signal,
      seconds = limits.timeout_seconds,
    } = target;
    if (signal?.aborted) throw cancelled();
    if (instance.callsInFlight >= limits.concurrent_calls) {
      throw overloaded(instance.name, limits.concurrent_calls);
    }
    const controller = new AbortController();
    let stop = (_reason: Error): void => {};
    const result = new Promise<T>((resolve, reject) => {
      stop = (reason) => {
        reject(reason);
        controller.abort(reason);
      };
      instance
        .client(caller)
        .then((client) => {
          controller.signal.throwIfAborted();
          return work({ client, reach, limits, caller, permitWrite, signal: controller.signal });
        })
        .then(resolve, reject);
    });
    const cancel = (): void => stop(cancelled());
    const timer = setTimeout(() => stop(timedOut(instance.name, seconds)), seconds * 1000);
    signal?.addEventListener("abort", cancel);
    instance.callsInFlight += 1;
    this.#running.add(stop);
    try {
      return await result;
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener("abort", cancel);
      instance.callsInFlight -= 1;
      this.#running.delete(stop);
    }
  }

  cancelAll(): void {
    for (const stop of this.#running) stop(cancelled());
  }
}
