import type { Redactor } from "../environment/redactor.ts";

/** Sends whatever else is printed to stderr, redacted, and returns the only way to stdout. */
export function claimStdout(redactor: Redactor): (text: string, done?: () => void) => void {
  const write = process.stdout.write.bind(process.stdout);
  process.stdout.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
    const done = rest.find((argument) => typeof argument === "function");
    return process.stderr.write(redactor.text(Buffer.from(chunk).toString()), () => done?.());
  };
  return write;
}
