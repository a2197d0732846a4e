import { appendFileSync } from "node:fs";
import { codeOf, messageOf, type Outcome } from "../define/errors.ts";
import { isSecretName, MASK, type Redactor } from "../environment/redactor.ts";

const AUDIT_VERSION = 1;
const LONGEST_TEXT = 16_384;

export interface AuditRecord {
  caller: string;
  tool: string;
  instance: string | undefined;
  arguments: unknown;
  outcome: Outcome;
  error: string | undefined;
  duration_ms: number;
}

export type Audit = (record: AuditRecord) => void;

/** Appends by path, line by line, so that rotating the file needs no signal. */
export function openAudit(stack: string, file: string | undefined, redactor: Redactor): Audit {
  if (file) checkWritable(file);
  return (record) => {
    const line = `${JSON.stringify({
      version: AUDIT_VERSION,
      time: new Date().toISOString(),
      stack,
      ...record,
      tool: clip(redactor.text(record.tool)),
      arguments: redactArguments(record.arguments, redactor),
      error: record.error && clip(record.error),
    })}\n`;
    if (!file) return void process.stderr.write(line);
    try {
      appendFileSync(file, line, { mode: 0o600 });
    } catch (error) {
      process.stderr.write(`MCP_AUDIT_FILE cannot be written (${codeOf(error)}).\n${line}`);
    }
  };
}

function checkWritable(file: string): void {
  try {
    appendFileSync(file, "", { mode: 0o600 });
  } catch (error) {
    throw new Error(`MCP_AUDIT_FILE cannot be written: ${messageOf(error)}`);
  }
}

function redactArguments(input: unknown, redactor: Redactor): unknown {
  try {
    const masked = JSON.stringify(input, (key, value) => (isSecretName(key) ? MASK : value));
    const json = redactor.json(masked);
    return json.length > LONGEST_TEXT ? { cut: clip(json) } : JSON.parse(json);
  } catch {
    return { cut: "nested too deeply to record" };
  }
}

function clip(text: string): string {
  if (text.length <= LONGEST_TEXT) return text;
  return `${text.slice(0, LONGEST_TEXT)}… (${text.length} characters)`;
}
