import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../package-root.ts";
import { digestOf } from "./digest.ts";
import { readToolFile } from "./tool-file.ts";
import type { ServiceType } from "./types.ts";

const BUILTINS = [
  { name: "dark_factory", title: "Scheduled agents", keywords: ["task", "schedule", "cron"] },
  { name: "stack_agent", title: "Stack agent", keywords: ["topology", "test"] },
];

/** The extensions that have tools. They are cut and granted like services, but have no backend. */
export function readBuiltins(): ServiceType[] {
  return BUILTINS.map(({ name, title, keywords }) => {
    const path = `templates/extensions/${name}`;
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
        folder: name,
        origin: "builtin",
        digest: digestOf(folder),
        protocol: "tcp",
        prefix: "",
        keywords,
        testedAgainst: "",
        serviceAccount: false,
        attributes: {},
        subComponents: {},
        file: readToolFile(path, new Map(sources), ""),
        derives: false,
        administered: false,
        queries: false,
        steps: [],
        grants: [],
        imageDefaults: {},
        bundle: [],
      },
    };
  });
}
