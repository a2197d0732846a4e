import { readdirSync } from "node:fs";
import { join } from "node:path";
import { failure, GenStackError, problem } from "../../foundation/diagnostics/diagnostic.ts";
import { checkDocument } from "../../foundation/yaml/check.ts";
import { readText } from "../../foundation/yaml/read-text.ts";
import { Source } from "../../foundation/yaml/source.ts";
import { COMMON_ATTRIBUTES } from "./common-attributes.ts";
import { digestOf } from "./digest.ts";
import { MANIFEST_SCHEMA } from "./manifest.ts";
import { packagesOf } from "./own-packages.ts";
import { checkManifest, scopeFaults, withInheritance } from "./service-checks.ts";
import { readToolFile } from "./tool-file.ts";
import { DEFAULT_HOST, SERVICES, type ServiceType, type ToolFile } from "./types.ts";

/** The types that `<root>/templates/services/<folder>` defines: its own, and its variants. */
export function readServiceFolder(
  root: string,
  folder: string,
  origin: "curated" | "own",
  categories: string[],
): ServiceType[] {
  const path = `${SERVICES}/${folder}`;
  const read = (name: string): string => readText(join(root, path, name), `${path}/${name}`);
  const source = new Source(`${path}/service.yaml`, read("service.yaml"));
  const manifest = checkDocument(source, MANIFEST_SCHEMA);
  if (!manifest || source.diagnostics.length > 0) throw new GenStackError(source.diagnostics);

  const names = readdirSync(join(root, path)).sort();
  if (!names.includes("tools.ts") && !names.includes("derive.ts"))
    throw failure("There is no tools.ts.", "Add it.", path);
  const sources = new Map(
    names.filter((name) => name.endsWith(".ts")).map((name) => [name, read(name)]),
  );
  const file = sources.has("tools.ts")
    ? readToolFile(path, sources, manifest.prefix)
    : { imports: [], statements: [] };
  const tools = file.statements.flatMap(({ tool }) => tool ?? []);
  checkManifest(source, manifest, tools, categories);
  const faults = tools
    .flatMap((tool) => scopeFaults(tool, manifest.sub_components ?? {}, origin === "curated"))
    .map(([what, fix]) => problem(what, fix, `${path}/tools.ts`));
  if (source.diagnostics.length + faults.length > 0)
    throw new GenStackError([...source.diagnostics, ...faults]);

  const declared = manifest.attributes ?? {};
  const attributes = origin === "own" ? withInheritance(declared) : declared;
  const grants = names.flatMap((name) => {
    const extension = /^grant\.([\w.]+)\.hbs$/.exec(name)?.[1];
    return extension ? [{ extension, template: read(name) }] : [];
  });
  const common = Object.entries(COMMON_ATTRIBUTES[manifest.protocol]).filter(
    ([name]) => !manifest.without_attributes?.includes(name),
  );

  return Object.entries({ [folder]: manifest, ...manifest.variants }).map(([name, identity]) => ({
    name,
    title: identity.title,
    aliases: identity.aliases ?? [],
    category: manifest.category,
    port: manifest.port,
    host: identity.host ?? DEFAULT_HOST,
    images: identity.images ?? [],
    service: {
      folder,
      origin,
      digest: digestOf(join(root, path)),
      packages: origin === "own" ? packagesOf(root, path) : undefined,
      protocol: manifest.protocol,
      prefix: identity.prefix,
      keywords: [...new Set([name, ...(identity.aliases ?? []), ...(manifest.keywords ?? [])])],
      testedAgainst: manifest.tested_against ?? "",
      serviceAccount: manifest.service_account ?? false,
      podPorts: manifest.pod_ports ?? [],
      attributes: { ...Object.fromEntries(common), ...attributes },
      subComponents: manifest.sub_components ?? {},
      file: withPrefix(file, manifest.prefix, identity.prefix),
      derives: names.includes("derive.ts"),
      // `grant` holds an administrator's credentials, so it runs none of a repository's own code.
      administered: origin === "curated" && names.includes("admin.ts"),
      queries: manifest.queries ?? false,
      steps: manifest.steps ?? [],
      operators: origin === "curated" && name === folder ? (manifest.operators ?? []) : [],
      grants,
      imageDefaults: manifest.image_defaults ?? {},
      clientPrograms: manifest.client_programs ?? [],
      bundle: manifest.bundle ?? [],
    },
  }));
}

/** Changes the prefix of whole tool names only, since SQL in the file may use the same prefix. */
function withPrefix(file: ToolFile, from: string, to: string): ToolFile {
  const tools = new Set(file.statements.map((statement) => statement.tool?.name));
  const rename = (word: string): string => (tools.has(word) ? to + word.slice(from.length) : word);
  return JSON.parse(JSON.stringify(file), (_key, value) =>
    typeof value === "string" ? value.replace(/\w+/g, rename) : value,
  );
}
