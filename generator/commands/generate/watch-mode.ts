import type { CommonFlags } from "../../cli/command.ts";
import { explain } from "../../cli/failures.ts";
import { finish } from "../../cli/output.ts";
import { withProgress } from "../../cli/progress-line.ts";
import { type GenerateOptions, type GenerateReport, generate } from "./generate.ts";
import { watchProject } from "./watch.ts";

/** Generates after every change, until the process is stopped. */
export function keepGenerating(
  flags: GenerateOptions & CommonFlags,
  describe: (report: GenerateReport) => string[],
): Promise<never> {
  let first = true;
  return watchProject(flags, async () => {
    // `--force` applies only to the first run: the user has not agreed to discard later edits.
    const force = first && flags.force;
    try {
      const report = await withProgress((progress) => generate({ ...flags, force, progress }));
      finish(report, flags, describe);
    } catch (error) {
      const { diagnostics, exitCode } = explain(error);
      if (first && exitCode === 2) throw error;
      finish({ ok: false, diagnostics }, flags, () => []);
    }
    first = false;
    process.stderr.write("Watching for changes. Stop with Ctrl-C.\n");
  });
}
