import { replaceReferences } from "../../../templates/runtime/for-generator.ts";
import type { Path, Source } from "../../foundation/yaml/source.ts";
import { checkUrl } from "../../pipeline/stack/attributes.ts";
import { checkSecret, checkValues } from "../../pipeline/stack/secrets.ts";
import { SERVER_PATH } from "../../pipeline/stack/stack.ts";
import { REPORT_SCHEMAS, type ReportAttributes, TASK_SECRETS } from "./schemas.ts";

const ADDRESS = /^[^\s@<>,]+@[^\s@<>,]+$/;

/** The attributes of `mcp` that say how tasks report, whether or not a task uses them. */
export function checkReporting(source: Source, attributes: ReportAttributes): void {
  for (const [name, value] of Object.entries(attributes)) {
    if (!Object.hasOwn(REPORT_SCHEMAS, name)) continue;
    const path = [...SERVER_PATH, name];
    (TASK_SECRETS.includes(name) ? checkSecret : checkValues)(source, path, value);
    if (name === "email_http_url") checkUrl(source, path, String(value));
  }
}

export function checkAddresses(source: Source, path: Path, text: string): void {
  checkValues(source, path, text);
  const addresses = replaceReferences(text, ({ fallback }) => fallback ?? "\0").split(/\s*,\s*/);
  if (addresses.every((each) => each.includes("\0") || ADDRESS.test(each))) return;
  const fix = "Write name@example.com, with commas between several.";
  source.error(path, "This is not a list of email addresses.", fix);
}
