import { Cron } from "croner";
import { CRON_OPTIONS } from "../../../templates/extensions/tasks/for-generator.ts";
import { messageOf } from "../../../templates/runtime/for-generator.ts";
import type { Path, Source } from "../../foundation/yaml/source.ts";

const FIELDS = 5;

export function checkCron(source: Source, path: Path, cron: string): void {
  const fault = faultIn(cron);
  if (!fault) return;
  const fix = 'Give minute, hour, day, month and weekday in UTC, such as "*/15 * * * *".';
  source.error(path, `This is not a cron expression: ${fault}.`, fix);
}

function faultIn(cron: string): string | undefined {
  if (cron.includes("${")) return "it holds a variable, and reviewers must see when a task runs";
  const { length } = cron.trim().split(/\s+/);
  if (length !== FIELDS) return `it needs ${FIELDS} fields, and has ${length}`;
  // croner would read an expression with a colon as a date.
  if (cron.includes(":")) return "it holds a colon";
  try {
    return new Cron(cron, CRON_OPTIONS).nextRun() ? undefined : "that day never comes";
  } catch (error) {
    return messageOf(error)
      .replace(/^Cron\w*: /, "")
      .replace(/\.$/, "");
  }
}
