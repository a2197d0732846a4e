import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { FEATURES } from "../../features/index.ts";
import { PACKAGE_ROOT } from "../../foundation/package-root.ts";
import { digestOf } from "./digest.ts";
import { readToolFile } from "./tool-file.ts";
import type { ServiceType } from "./types.ts";

export function readBuiltins(): ServiceType[] {
  const builtins = FEATURES.flatMap(({ builtin }) => builtin ?? []);
  return builtins.map(({ name, folder: extension, title, keywords, comesWith }) => {
    const path = `templates/extensions/${extension}`;
    const folder = join(PACKAGE_ROOT, path);
    const sources = readdirSync(folder)
      .filter((file) => file.endsWith(".ts"))
      .map((file) => [file, readFileSync(join(folder, file), "utf8")] as const);
    return {
      name,
      title,
      aliases: [],
      category: "builtin",
      port: 0,
      host: "",
      images: [],
      service: {
        folder: extension,
        origin: "builtin",
        digest: digestOf(folder),
        protocol: "tcp",
        prefix: "",
        keywords,
        testedAgainst: "",
        serviceAccount: false,
        podPorts: [],
        attributes: {},
        subComponents: {},
        file: readToolFile(path, new Map(sources), ""),
        derives: false,
        administered: false,
        queries: false,
        steps: [],
        operators: [],
        comesWith,
        grants: [],
        imageDefaults: {},
        clientPrograms: [],
        bundle: [],
      },
    };
  });
}
