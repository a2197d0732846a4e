import { LOOPBACK } from "./compose-ports.ts";
import type { Unpublished } from "./workload.ts";

/** A port that the override file publishes. */
export interface Publication extends Unpublished {
  /** A number or `${NAME:-number}`. Empty where Docker must pick one for each replica. */
  published: string;
  environment?: Record<string, string>;
}

const FIRST_CHOICE = 10_000;

/** Chooses host ports that nothing else in the files uses, and remembers what to publish. */
export class Publisher {
  readonly publications: Publication[] = [];
  readonly #taken: Set<number>;

  constructor(taken: number[]) {
    this.#taken = new Set(taken);
  }

  /** 15432 for 5432. The usual port itself is avoided, since a server on this machine may have it. */
  freePort(container: number): number {
    let port = FIRST_CHOICE + (container % FIRST_CHOICE);
    while (port === container || !this.claim(port)) port += 1;
    return port;
  }

  /** False if the port is taken. */
  claim(port: number): boolean {
    if (this.#taken.has(port)) return false;
    this.#taken.add(port);
    return true;
  }
}

export function mappingOf({ published, port }: Publication): string {
  return `${LOOPBACK}:${published}:${port}`;
}
