import { execFile } from "node:child_process";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { stringify } from "yaml";
import { PACKAGE_ROOT } from "../../generator/foundation/package-root.ts";

export const CLI = join(PACKAGE_ROOT, "dist/cli.js");

export function tempFolder() {
  return mkdtempSync(join(tmpdir(), "t-"));
}

/** Runs a program to its end. A failing exit code is a result, not an error. */
export function run(command, args, { input = "", env = {}, ...options } = {}) {
  return new Promise((resolve, reject) => {
    const settings = { maxBuffer: 1 << 28, ...options, env: { ...process.env, ...env } };
    const child = execFile(command, args, settings, (error, stdout, stderr) => {
      if (typeof error?.code === "string") reject(error);
      else resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr });
    });
    child.stdin.on("error", () => {}).end(input);
  });
}

/** Like `run`, but a failure throws with the program's output. */
export async function mustRun(command, args, options) {
  const { code, stdout, stderr } = await run(command, args, options);
  if (code !== 0)
    throw new Error(`${command} ${args.join(" ")} exited with ${code}:\n${stdout}${stderr}`);
  return stdout;
}

/** A user's repository in a temporary folder. An object is written as YAML. */
export function createRepo(files = {}, root = tempFolder()) {
  const path = (name) => join(root, name);
  const repo = {
    root,
    path,
    has: (name) => existsSync(path(name)),
    read: (name) => readFileSync(path(name), "utf8"),
    json: (name) => JSON.parse(repo.read(name)),
    write(name, content) {
      mkdirSync(dirname(path(name)), { recursive: true });
      const plain = typeof content === "string" || Buffer.isBuffer(content);
      writeFileSync(path(name), plain ? content : stringify(content));
    },
    /** Every file under a folder, with its text. */
    snapshot(folder = "generated") {
      const names = readdirSync(path(folder), { recursive: true }).sort();
      const regular = names.filter((name) => statSync(path(`${folder}/${name}`)).isFile());
      return Object.fromEntries(regular.map((name) => [name, repo.read(`${folder}/${name}`)]));
    },
    cli: (args, options) => run(process.execPath, [CLI, ...args], { cwd: root, ...options }),
  };
  for (const [name, content] of Object.entries(files)) repo.write(name, content);
  return repo;
}
