import { basename, dirname } from "node:path";
import {
  type Diagnostic,
  GenStackError,
  problem,
  warning,
} from "../../foundation/diagnostics/diagnostic.ts";
import { ignoredAmong } from "../../foundation/git-ignore.ts";
import type { Plan } from "../../pipeline/plan/types.ts";
import { credentialScope } from "../../pipeline/plan/variables.ts";
import { loadProject, NO_STACKS } from "../../pipeline/project.ts";
import { defaultRecipients, pluginOf, publicKeyOf } from "./age.ts";
import { printDotenv } from "./dotenv.ts";
import { printYaml, toSecret } from "./kubernetes-secret.ts";
import { encryptDotenv, encryptSecret } from "./sops-write.ts";
import { faultsOf, readVariableFile, type VariableFile } from "./variable-file.ts";

export interface SecretsOptions {
  root?: string;
  stack: string;
  from: string;
  format: "secret" | "dotenv";
  plain?: boolean;
}

export interface SecretsReport {
  text: string;
  kept: number;
  dropped: number;
  /** Empty for plain output. */
  recipients: string[];
  diagnostics: Diagnostic[];
}

const OWN_KEY = "MCP_API_KEY";

/** Filters a file of variables down to those that a stack's server reads. */
export async function secrets(options: SecretsOptions): Promise<SecretsReport> {
  const { root, stack, from, format, plain } = options;
  const [plan] = (await loadProject({ root, stacks: [stack] })).plans;
  if (!plan) throw new GenStackError([NO_STACKS]);
  const source = await readVariableFile(from, { env: process.env });
  const values = valuesInScope(plan, source, format);
  const counts = {
    kept: values.size,
    dropped: source.entries.size - values.size,
    diagnostics: warnOfExposed(from, source),
  };
  const secret = format === "secret" && toSecret(plan.deployment, values);
  if (plain) {
    return { ...counts, recipients: [], text: secret ? printYaml(secret) : printDotenv(values) };
  }
  const inherited = source.recipients.filter((recipient) => !pluginOf(recipient));
  const recipients = inherited.length > 0 ? inherited : await defaultRecipients(process.env);
  const text = await (secret
    ? encryptSecret(secret, recipients)
    : encryptDotenv(values, recipients));
  return {
    ...counts,
    diagnostics: [...counts.diagnostics, ...warnOfLeftOut(source)],
    recipients: recipients.flatMap((recipient) => publicKeyOf(recipient) ?? []),
    text,
  };
}

function warnOfLeftOut({ file, recipients, otherKeys = [] }: VariableFile): Diagnostic[] {
  const plugins = recipients.flatMap((recipient) => pluginOf(recipient) ?? []);
  const kinds = new Set([...otherKeys, ...plugins.map((name) => `age-plugin-${name}`)]);
  if (kinds.size === 0) return [];
  return [
    warning(
      `The output is not encrypted for this file's keys of the kind ${[...kinds].join(", ")}.`,
      "Add them to the output with sops updatekeys.",
      file,
    ),
  ];
}

function warnOfExposed(file: string, { recipients }: VariableFile): Diagnostic[] {
  const name = basename(file);
  if (recipients.length > 0 || ignoredAmong(dirname(file), [name])?.length !== 0) return [];
  return [
    warning(
      "git does not ignore this file, and its secrets are not encrypted.",
      `Add the line ${name} to .gitignore.`,
      file,
    ),
  ];
}

function valuesInScope(plan: Plan, source: VariableFile, format: string): Map<string, string> {
  const values = new Map<string, string>();
  const problems: Diagnostic[] = [];
  for (const { name, required } of credentialScope(plan)) {
    const value = source.entries.get(name)?.value;
    const faults = faultsOf(source, [name]);
    // An env file may be for stdio, which needs no key.
    const needed = required && (format === "secret" || name !== OWN_KEY);
    if (faults.length > 0) problems.push(...faults);
    else if (value) values.set(name, value);
    else if (needed) problems.push(missing(name, plan, source));
  }
  if (problems.length > 0) throw new GenStackError(problems);
  return values;
}

function missing(name: string, plan: Plan, { file, entries }: VariableFile): Diagnostic {
  const use = plan.variables.find((variable) => variable.name === name);
  const purpose = use ? `the ${use.attribute} of ${use.component}` : "the server's own key";
  const add = use ? "Give it a value." : "Give it a random value, as from openssl rand -hex 32.";
  // A name that is merely near, such as DB2_PASSWORD, is another credential and is not suggested.
  const alike = [...entries.keys()].find((key) => key !== name && sameLetters(key, name));
  const fix = alike ? `Did you mean "${alike}"? Rename it.` : add;
  return problem(`${name}, ${purpose}, is ${entries.has(name) ? "empty" : "missing"}.`, fix, file);
}

function sameLetters(one: string, other: string): boolean {
  const letters = (name: string): string => name.replace(/[\W_]/g, "").toUpperCase();
  return letters(one) === letters(other);
}
