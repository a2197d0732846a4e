import type { Redactor } from "../environment/redactor.ts";

/**
 * Redirects stdout to stderr, redacted, so that stray output cannot corrupt the protocol. Returns
 * the only function that still writes to stdout.
 */
export function claimStdout(redactor: Redactor): (text: string, done?: () => void) => void {
  const write = process.stdout.write.bind(process.stdout);
  process.stdout.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
    const done = rest.find((argument) => typeof argument === "function");
    return process.stderr.write(redactor.text(Buffer.from(chunk).toString()), () => done?.());
  };
  return write;
}
