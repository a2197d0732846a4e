import { mustRun } from "./repo.ts";

/** A process's resident memory, in MB. */
export async function residentMegabytes(pid) {
  return Number(await mustRun("ps", ["-o", "rss=", "-p", `${pid}`])) / 1024;
}
