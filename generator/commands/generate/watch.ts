import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { ProjectOptions } from "../../pipeline/project.ts";
import { FIXED_INPUTS, namedDocuments, stampOf } from "./watched-inputs.ts";

const POLL_MS = 150;

/**
 * Calls `run` now, and again whenever the project's inputs have changed and come to rest. It polls,
 * since file events miss editors that save by renaming, and folders mounted into a container.
 */
export async function watchProject(
  options: ProjectOptions,
  run: () => Promise<void>,
): Promise<never> {
  const root = resolve(options.root ?? ".");
  for (;;) {
    // Take each stamp before reading the files, so that an edit during a run triggers another run.
    const fixed = stampOf(root, FIXED_INPUTS, true);
    const documents = await namedDocuments(options);
    const read = fixed + stampOf(root, documents, false);
    await run();
    for (let last = read; ; ) {
      await sleep(POLL_MS);
      const now = stampOf(root, FIXED_INPUTS, true) + stampOf(root, documents, false);
      if (now !== read && now === last) break;
      last = now;
    }
  }
}
