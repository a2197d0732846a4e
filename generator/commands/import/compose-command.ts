import { dirname, join, resolve } from "node:path";
import type { Sources } from "./read.ts";

/**
 * The words of the command that starts the backends with the override. It names the services, since
 * enabling a whole profile could also run a job that resets their data.
 */
export function composeCommand(sources: Sources, override: string, backends: string[]): string[] {
  const { composeFiles, envFiles, workloads } = sources;
  // Compose finds .env beside the first file by itself, unless it is given any other.
  const usual = resolve(join(dirname(composeFiles[0] ?? ""), ".env"));
  const named = envFiles.some(({ file }) => resolve(file) !== usual) ? envFiles : [];

  // Naming a service enables its own profiles, but not those of what it depends on.
  const started = new Set(backends);
  const profiles = new Set<string>();
  for (const name of started) {
    const workload = workloads.find((each) => each.name === name);
    for (const need of workload?.needs ?? []) started.add(need);
    for (const profile of workload?.profiles?.slice(0, 1) ?? []) profiles.add(profile);
  }
  return [
    ...["docker", "compose"],
    ...named.flatMap(({ file }) => ["--env-file", file]),
    ...[...composeFiles, override].flatMap((file) => ["-f", file]),
    ...[...profiles].flatMap((profile) => ["--profile", profile]),
    ...["up", "-d", ...backends],
  ];
}
