import { defaultsOf } from "./image-defaults.ts";
import { type Container, literal, type Setting, type Typed, unknown } from "./workload.ts";

/** The server's own container, without the sidecars and init containers of its pod. */
export function mainOf(workload: Container & { main?: Container }): Container {
  return workload.main ?? workload;
}

/**
 * Finds a variable of the workload by the part after the image's prefix, as `USER` in
 * `POSTGRES_USER`.
 */
export function ownSetting(workload: Typed, rest: RegExp): Setting | undefined {
  const { name, aliases, images } = workload.type;
  const prefixes = [name, ...aliases, ...images, defaultsOf(workload).prefix ?? name].map(
    (each) => `${each.toUpperCase()}_`,
  );
  for (const [key, setting] of mainOf(workload).env) {
    const tails = prefixes
      .filter((each) => key.startsWith(each))
      .map((each) => key.slice(each.length));
    if (!tails.some((tail) => rest.test(tail.replace(/__?FILE$/, "")))) continue;
    if (key.endsWith("_FILE")) return unknown(`the content of the file that ${key} names`);
    if (setting.value !== "" || setting.variable || setting.unknown) return setting;
  }
  return undefined;
}

/**
 * Every value of a flag, written as `-p 1`, `-p1` or `--port=1`. One dash is as good as two.
 * `s3 -port` means `-port` in a command that has the word `s3`.
 */
export function flagValues(workload: Typed, flag: string): Setting[] {
  const { command, env } = mainOf(workload);
  const extra = [...env].filter(([key]) => /_(ARGS|EXTRA_FLAGS)$/.test(key));
  const words = [
    ...command,
    ...extra.flatMap(([, { value, origin }]) =>
      value.split(/\s+/).map((word) => literal(word, origin)),
    ),
  ];
  const oneDash = (word: string): string => word.replace(/^--/, "-");
  const [name = "", subcommand] = flag.split(" ").reverse().map(oneDash);
  if (subcommand && !words.some(({ value }) => value === subcommand)) return [];

  const values = words.flatMap(({ value, origin }, at) => {
    const word = oneDash(value);
    if (word === name) return words[at + 1] ?? [];
    if (!word.startsWith(name)) return [];
    const rest = word.slice(name.length);
    const attached = /^-\w$/.test(name) && /^\d/.test(rest);
    return attached || /^[= ]/.test(rest) ? literal(rest.replace(/^[= ]/, ""), origin) : [];
  });
  // The container's shell expands what Compose left as $NAME.
  return values.map((each) => env.get(/^"?\$\{?(\w+)\}?"?$/.exec(each.value)?.[1] ?? "") ?? each);
}
