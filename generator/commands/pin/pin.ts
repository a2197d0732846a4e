import { existsSync } from "node:fs";
import { join } from "node:path";
import { Environment, explainFailure, Settings } from "../../../templates/runtime/for-generator.ts";
import {
  type Diagnostic,
  failure,
  GenStackError,
  hasErrors,
  problem,
} from "../../foundation/diagnostics/diagnostic.ts";
import { printJson } from "../../foundation/text/literal.ts";
import { readText } from "../../foundation/yaml/read-text.ts";
import { secretVariablesOf } from "../../pipeline/plan/variables.ts";
import { inspectProject } from "../../pipeline/project.ts";
import type { Component, Stack } from "../../pipeline/stack/stack.ts";
import { replaceFile } from "../../pipeline/write/apply.ts";
import type { StackOptions } from "../serve/serve.ts";
import { pinLocation } from "./location.ts";
import { type Pinner, pinnerOf } from "./pinner.ts";

const TIME_LIMIT_MS = 60_000;
const LARGEST_MEGABYTES = 16;

export interface PinOptions extends StackOptions {
  /** Write nothing, and report what would change. */
  check?: boolean;
}

interface Pinned {
  component: string;
  file: string;
  tools: number;
  changes: string[];
}

export interface PinReport {
  ok: boolean;
  pins: Pinned[];
  diagnostics: Diagnostic[];
}

interface Job {
  component: Component;
  pinner: Pinner;
  file: string;
}

/** Records the tools of each linked upstream. One that fails keeps its file as it is. */
export async function pin(options: PinOptions): Promise<PinReport> {
  const { root, stack } = await readSoundStack(options);
  const environment = new Environment(options.env ?? process.env);
  const pins: Pinned[] = [];
  const diagnostics: Diagnostic[] = [];
  for (const job of await jobsOf(root, stack)) {
    try {
      pins.push(await pinOne(root, job, environment, options.check));
    } catch (error) {
      if (error instanceof GenStackError) diagnostics.push(...error.diagnostics);
      else diagnostics.push(describeFailure(error, job, environment));
    }
  }
  const drifted = options.check && pins.some(({ changes }) => changes.length > 0);
  return { ok: diagnostics.length === 0 && !drifted, pins, diagnostics };
}

/** Ignores errors from planning, since a missing or outdated pin file causes those. */
async function readSoundStack(options: PinOptions): Promise<{ root: string; stack: Stack }> {
  const { root, plans, diagnostics, ofReading } = await inspectProject({
    root: options.root,
    stacks: [options.stack],
  });
  const stack = plans[0]?.stack;
  if (!stack) throw new GenStackError(diagnostics);
  if (hasErrors(ofReading)) throw new GenStackError(ofReading);
  return { root, stack };
}

async function jobsOf(root: string, { name, accessLinks, source }: Stack): Promise<Job[]> {
  const jobs: Job[] = [];
  for (const component of new Set(accessLinks.map(({ to }) => to.component))) {
    const pinner = await pinnerOf(component.type);
    if (!pinner) continue;
    const holder = source.fileOf([...component.path, "attributes", pinner.attribute]);
    const file = pinLocation(root, holder, component.attributes[pinner.attribute]);
    const other = jobs.find((job) => job.file === file)?.component.name;
    if (other) {
      const message = `${other} and ${component.name} would both be pinned in ${file}.`;
      throw failure(message, "Give each a file of its own.", source.file);
    }
    jobs.push({ component, pinner, file });
  }
  if (jobs.length > 0) return jobs;
  const fix = "Add a link from mcp to the MCP server whose tools agents should get.";
  throw failure(`${name} links to no upstream that can be pinned.`, fix, source.file);
}

async function pinOne(
  root: string,
  { component, pinner, file }: Job,
  environment: Environment,
  check = false,
): Promise<Pinned> {
  const path = join(root, file);
  const previous = existsSync(path) ? readText(path, file, LARGEST_MEGABYTES) : "";
  environment.protect(secretVariablesOf(component));
  const settings = new Settings(component.name, component.attributes, environment);
  const signal = AbortSignal.timeout(TIME_LIMIT_MS);
  const { content, tools, changes } = await pinner.pin(settings, previous, signal);
  const json = JSON.stringify(content);
  if (environment.redactor.json(json) !== json) {
    const message = `The tools of ${component.name} hold its credential, which must not be committed.`;
    throw failure(message, "Take it out of the upstream's tool descriptions.", file);
  }
  if (!check) replaceFile(path, withVisibleText(printJson(content)), `${path}.${process.pid}`);
  return { component: component.name, file, tools, changes };
}

/** Escapes the characters that a reviewer would not see. */
function withVisibleText(json: string): string {
  const escaped = (unit: string): string =>
    `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return json.replace(/\p{Cf}/gu, (char) => char.split("").map(escaped).join(""));
}

function describeFailure(
  error: unknown,
  { component, file }: Job,
  { redactor }: Environment,
): Diagnostic {
  const { message, next } = explainFailure(error, component.name, false);
  // The advice is written for a model, so it is rephrased for the operator.
  const own = next.replace(/^Ask the server's operator to (.)/, (_, first) => first.toUpperCase());
  const fix = /arguments|report/.test(own)
    ? `Check that ${component.name} is up, and that url is its streamable HTTP endpoint.`
    : own;
  return problem(redactor.text(message).slice(0, 1000), redactor.text(fix), file);
}
