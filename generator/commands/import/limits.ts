import { failure } from "../../foundation/diagnostics/diagnostic.ts";
import type { Workload } from "./workload.ts";

const MOST_WORKLOADS = 1000;
const MOST_SETTINGS = 200_000;
const FEWER = "Import fewer at once.";

/** Reads one workload for each item. Shared env files and `extends` can multiply a small input. */
export function readWithinLimits<Item>(items: Item[], read: (item: Item) => Workload): Workload[] {
  if (items.length > MOST_WORKLOADS) {
    throw failure(`There are more than ${MOST_WORKLOADS} workloads.`, FEWER);
  }
  let settings = 0;
  return items.map((item) => {
    const workload = read(item);
    const { env, command, needs, ports } = workload;
    settings += env.size + command.length + needs.length + ports.length;
    if (settings <= MOST_SETTINGS) return workload;
    throw failure(`The workloads have more than ${MOST_SETTINGS} variables and arguments.`, FEWER);
  });
}
