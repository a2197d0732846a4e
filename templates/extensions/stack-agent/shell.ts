import { spawn } from "node:child_process";
import { once } from "node:events";
import { tmpdir } from "node:os";
import type { Redactor } from "../../runtime/for-extensions.ts";
import { startOf } from "../../runtime/for-extensions.ts";
import type { Script } from "./shell-template.ts";

const LONGEST_OUTPUT = 4000;
/** Read past the cap, so that a secret which straddles it is still whole when it is redacted. */
const KEPT_OUTPUT = 65_536;

export interface Exit {
  passed: boolean;
  output: string;
}

/**
 * Runs a script in a clean environment. Its child processes are killed when it exits or is aborted.
 */
export async function runScript(
  script: Script,
  redactor: Redactor,
  signal: AbortSignal,
): Promise<Exit> {
  if (signal.aborted) return { passed: false, output: "It was not started." };
  const env = { PATH: process.env.PATH, HOME: tmpdir(), LANG: "C.UTF-8", ...script.values };
  const child = spawn("/bin/sh", ["-c", script.text], {
    env,
    cwd: tmpdir(),
    detached: true,
    stdio: ["ignore", "pipe", "pipe"],
  });
  const streams = [child.stdout, child.stderr];
  const texts = ["", ""];
  streams.forEach((stream, index) => {
    stream.setEncoding("utf8").on("data", (chunk: string) => {
      if (`${texts[index]}`.length < KEPT_OUTPUT) texts[index] += chunk;
    });
  });
  const killGroup = (): void => {
    try {
      if (child.pid) process.kill(-child.pid, "SIGKILL");
    } catch {
      // The group has ended already.
    }
  };
  const abandon = (): void => {
    killGroup();
    for (const stream of streams) stream.destroy();
  };
  child.once("exit", killGroup);
  signal.addEventListener("abort", abandon);
  const [code] = await once(child, "close").finally(() =>
    signal.removeEventListener("abort", abandon),
  );
  const [out = "", errors = ""] = texts.map((text) => capped(redactor.text(text).trimEnd()));
  const output = [out, errors, code === 0 ? "" : `exit ${code ?? "by a signal"}`].filter(Boolean);
  return { passed: code === 0, output: output.join("\n") };
}

function capped(text: string): string {
  return text.length > LONGEST_OUTPUT ? `${startOf(text, LONGEST_OUTPUT)}… (cut)` : text;
}
