import { existsSync } from "node:fs";
import { basename } from "node:path";
import { booleanOf, dig, entriesOf, itemsOf, textOf } from "../../foundation/yaml/loose.ts";
import { readText } from "../../foundation/yaml/read-text.ts";
import { toValue } from "../../foundation/yaml/values.ts";
import { type Entries, parseDotenv } from "../secrets/dotenv.ts";
import {
  beside,
  collectLayers,
  type Input,
  type Layer,
  pairsOf,
  valuesOf,
} from "./compose-files.ts";
import { type Declared, mountedText } from "./compose-mounts.ts";
import { addressOf, type Network, portClashes } from "./compose-network.ts";
import { readMapping } from "./compose-ports.ts";
import type { ComposeVariables } from "./compose-variables.ts";
import { readWithinLimits } from "./limits.ts";
import type { Findings, Setting, Workload } from "./workload.ts";

interface Context {
  variables: ComposeVariables;
  notes: string[];
  envFiles: Map<string, Entries>;
  declared: Declared;
  networks: Map<string, Network>;
}

const WORD = /"([^"]*)"|'([^']*)'|(?:\$\{[^}]{0,400}\}|[^\s"']){1,4096}/g;

/** `hostPorts` are the ports of this machine that the files publish, in any profile. */
export function readCompose(
  inputs: Input[],
  variables: ComposeVariables,
): Findings & { hostPorts: number[] } {
  const notes: string[] = [];
  const { services, files } = collectLayers(inputs, variables.expand, notes);
  const documents = files.flatMap(({ file, trees }) =>
    trees.map((tree) => ({ file, value: toValue(tree) })),
  );
  const declared: Declared = (section, name) =>
    documents
      .map(({ file, value }) => ({ file, value: dig(value, section, name) }))
      .findLast(({ value }) => value);
  const networks = new Map<string, Network>();
  const context: Context = { variables, notes, envFiles: new Map(), declared, networks };
  const workloads = readWithinLimits([...services], ([name, layers]) =>
    readService(name, layers, context),
  );
  const hostPorts = [...networks.values()].flatMap(({ mappings }) =>
    mappings.flatMap(({ taken }) => taken),
  );
  return { workloads, notes: [...notes, ...portClashes(networks)], hostPorts };
}

function readService(name: string, layers: Layer[], context: Context): Workload {
  const { variables, notes, declared, networks } = context;
  const all = (field: string): unknown[] => valuesOf(layers, field).map(({ value }) => value);
  const last = (field: string): string => variables.expand(textOf(all(field).at(-1)));
  const listed = (field: string): unknown[] => all(field).flatMap((value) => itemsOf(value));

  const image = last("image");
  if (image === "" && all("build").length === 0) {
    notes.push(`${name} has no image: give the other Compose files, and the env file.`);
  }
  const mappings = listed("ports").flatMap((entry) => readMapping(entry, variables));
  const aliases = all("networks")
    .flatMap((networks) => entriesOf(networks))
    .flatMap(([, network]) => itemsOf(network, "aliases").map((alias) => textOf(alias)));
  const needs = [...all("depends_on"), ...all("links")].flatMap(pairsOf);
  const origin = `as in the command of ${name}`;
  const words = [all("entrypoint").at(-1), all("command").at(-1)].flatMap(wordsOf);
  const joined = [
    ...new Set(
      all("networks")
        .flatMap(pairsOf)
        .map(([network]) => network),
    ),
  ];
  const own = joined.length > 0 ? joined : ["default"];
  const isInternal = (network: string): boolean =>
    booleanOf(variables.expand(textOf(declared("networks", network)?.value, "internal"))) === true;
  const replicas = [...all("scale"), ...all("deploy").map((each) => dig(each, "replicas"))];
  const mode = last("network_mode");
  networks.set(name, {
    mode,
    mappings,
    scaled: Number(variables.expand(textOf(replicas.findLast(Boolean)))) > 1,
    internalNetworks: mode === "" && own.every(isInternal) ? own : undefined,
  });
  return {
    name,
    image,
    hosts: [name, last("container_name"), last("hostname"), ...aliases].filter(Boolean),
    env: readEnvironment(name, layers, context),
    command: words.map((word) => variables.setting(word, origin)),
    needs: needs.map(([service]) => service.replace(/:.*/s, "")),
    ports: mappings.map(({ first }) => first),
    profiles: listed("profiles").map((profile) => variables.expand(textOf(profile))),
    address: (port) => addressOf(name, port, networks),
    fileAt: (path) => mountedText(path, layers, declared, variables.expand),
    parts: [],
  };
}

/** The words of a command. Those of a script, as after `sh -c`, count too. */
function wordsOf(command: unknown): string[] {
  const split = (text: string): string[] =>
    [...text.matchAll(WORD)].map(([whole, double, single]) => double ?? single ?? whole);
  const given = Array.isArray(command)
    ? command.map((word) => textOf(word))
    : split(textOf(command));
  return given
    .flatMap((word, at) => (/^-\w*c$/.test(given[at - 1] ?? "") ? split(word) : word))
    .flatMap((word) => /^(--[\w-]+)[= ](.+)$/s.exec(word)?.slice(1) ?? word);
}

function readEnvironment(name: string, layers: Layer[], context: Context): Map<string, Setting> {
  const env = new Map<string, Setting>();
  for (const { file, value } of valuesOf(layers, "env_file")) {
    for (const entry of [value ?? []].flat()) {
      const path = beside(file, context.variables.expand(textOf(dig(entry, "path") ?? entry)));
      const required = booleanOf(entry, "required") ?? true;
      if (!existsSync(path)) {
        if (required) context.notes.push(`The env_file ${path} of ${name} does not exist.`);
        continue;
      }
      const entries = context.envFiles.get(path) ?? parseDotenv(readText(path, path), path);
      context.envFiles.set(path, entries);
      for (const [key, { value }] of entries) {
        env.set(key, {
          value,
          origin: `as ${key} in ${basename(path)}`,
          variable: { name: key, file: path },
        });
      }
    }
  }
  for (const { value } of valuesOf(layers, "environment")) {
    for (const [key, text] of pairsOf(value)) {
      const setting = context.variables.setting(
        text ?? `\${${key}}`,
        `as ${key} of the service ${name}`,
      );
      env.set(key, setting);
    }
  }
  return env;
}
