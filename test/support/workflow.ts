import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { parse } from "yaml";
import { REPOSITORY, tokenFor } from "./backends/github.ts";
import { git } from "./git.ts";
import { run } from "./repo.ts";
import { checkout } from "./workflow/checkout.ts";
import { fill, fillAll, isDue } from "./workflow/expression.ts";
import { createMachine } from "./workflow/machine.ts";

const KEYS = {
  workflow: ["name", "on", "permissions", "concurrency", "jobs"],
  job: ["name", "needs", "if", "runs-on", "timeout-minutes", "permissions", "outputs", "steps"],
  step: ["id", "name", "if", "uses", "with", "env", "shell", "run"],
};
const SHELLS = { default: ["-e"], bash: ["--noprofile", "--norc", "-eo", "pipefail"] };

/**
 * Runs a workflow as it is in the commit `event.sha` of the fake GitHub, with its own steps. It throws
 * on anything that it does not know, so that no part of a workflow is passed over in silence.
 *
 * `site` is `{hub, registry, secrets, env}`, and `event` is `{name, ref, sha, payload, inputs}`.
 */
export async function runWorkflow(site, file, event) {
  const text = await git(site.hub.bare, ["show", `${event.sha}:.github/workflows/${file}`]);
  const workflow = known("workflow", parse(text));
  if (!isTriggered(workflow.on, event)) throw new Error(`${file} does not run on ${event.name}.`);
  const jobs = {};
  for (const [name, job] of Object.entries(workflow.jobs)) {
    const needs = Object.fromEntries([job.needs ?? []].flat().map((each) => [each, jobs[each]]));
    const permissions = job.permissions ?? workflow.permissions;
    const context = {
      github: {
        event: event.payload ?? {},
        event_name: event.name,
        ref: event.ref,
        token: tokenFor(permissions),
      },
      secrets: site.secrets,
      inputs: event.inputs,
      needs,
    };
    const failed = Object.values(needs).some(({ result }) => result !== "success");
    jobs[name] = isDue(known("job", job).if, context, failed)
      ? await runJob(site, event, job, context)
      : { result: "skipped", outputs: {}, log: "" };
    jobs[name].canWrite = Object.values(permissions).includes("write");
  }
  const entries = Object.entries(jobs);
  return {
    jobs,
    results: Object.fromEntries(entries.map(([name, { result }]) => [name, result])),
    log: entries.map(([name, { result, log }]) => `## ${name}: ${result}\n${log}`).join("\n"),
  };
}

function known(kind, value) {
  const unknown = Object.keys(value).find((key) => !KEYS[kind].includes(key));
  if (unknown) throw new Error(`The runner does not know "${unknown}" in a ${kind}.`);
  return value;
}

function isTriggered(on, { name, ref }) {
  if (typeof on === "string") return on === name;
  const branches = on[name]?.branches;
  return name in on && (!branches || branches.some((branch) => ref === `refs/heads/${branch}`));
}

async function runJob(site, event, { steps, outputs }, context) {
  const machine = createMachine(site.registry);
  const env = {
    ...machine.env,
    ...site.env,
    GITHUB_ACTIONS: "true",
    GITHUB_ACTOR: "someone",
    GITHUB_API_URL: site.hub.url,
    GITHUB_EVENT_NAME: event.name,
    GITHUB_EVENT_PATH: join(machine.root, "event.json"),
    GITHUB_OUTPUT: join(machine.root, "output"),
    GITHUB_PATH: join(machine.root, "path"),
    GITHUB_REF: event.ref,
    GITHUB_REPOSITORY: REPOSITORY,
    GITHUB_SHA: event.sha,
    GITHUB_STEP_SUMMARY: join(machine.root, "summary.md"),
    GITHUB_WORKSPACE: machine.workspace,
  };
  writeFileSync(env.GITHUB_EVENT_PATH, JSON.stringify(context.github.event));
  for (const file of [env.GITHUB_PATH, env.GITHUB_STEP_SUMMARY]) writeFileSync(file, "");
  const job = { bare: site.hub.bare, machine, log: "" };
  const done = await runSteps(job, steps, context, env);
  const summary = readFileSync(env.GITHUB_STEP_SUMMARY, "utf8");
  rmSync(machine.root, { recursive: true });
  return {
    result: done.outcome,
    // GitHub passes on the outputs of a job that failed, too.
    outputs: fillAll(outputs, { ...context, steps: done.steps }),
    log: job.log,
    summary,
    folder: machine.root,
  };
}

async function runSteps(job, list, outer, env) {
  const skipped = { outcome: "skipped", outputs: {} };
  const steps = Object.fromEntries(list.flatMap(({ id }) => (id ? [[id, skipped]] : [])));
  const context = { ...outer, steps };
  let outcome = "success";
  for (const step of list) {
    if (!isDue(known("step", step).if, context, outcome === "failure")) continue;
    const own = { ...env, ...fillAll(step.env, context) };
    const done = await (step.uses ? runAction : runScript)(job, step, context, own);
    if (step.id) steps[step.id] = done;
    if (done.outcome === "failure") outcome = "failure";
  }
  return { outcome, steps };
}

async function runAction(job, step, context, env) {
  const given = fillAll(step.with, context);
  if (step.uses.startsWith("./")) return runComposite(job, step.uses, given, context, env);
  if (step.uses.startsWith("actions/checkout@"))
    await checkout(job.bare, job.machine.workspace, env.GITHUB_SHA, given);
  else if (!step.uses.startsWith("actions/setup-node@"))
    throw new Error(`The runner does not know the action ${step.uses}.`);
  return { outcome: "success", outputs: {} };
}

async function runComposite(job, path, given, { github }, env) {
  const folder = join(job.machine.workspace, path);
  const { inputs: declared = {}, runs } = parse(readFileSync(join(folder, "action.yml"), "utf8"));
  const unknown = Object.keys(given).find((name) => !(name in declared));
  // GitHub only warns of this.
  if (unknown) job.log += `::warning::Unexpected input ${unknown}\n`;
  if (runs.using !== "composite" || runs.steps.some((step) => step.run && !step.shell))
    throw new Error(`${path} is no composite action whose scripts name their shell.`);
  const inputs = Object.fromEntries(
    Object.entries(declared).map(([name, input]) => [name, given[name] ?? input.default]),
  );
  // An action sees neither the secrets nor the steps of the job.
  const inner = { ...env, GITHUB_ACTION_PATH: folder };
  const { outcome } = await runSteps(job, runs.steps, { github, inputs }, inner);
  return { outcome, outputs: {} };
}

async function runScript(job, { shell = "default", run: text }, context, env) {
  if (!SHELLS[shell]) throw new Error(`The runner does not know the shell ${shell}.`);
  const script = join(job.machine.root, "step.sh");
  writeFileSync(script, fill(text, context));
  writeFileSync(env.GITHUB_OUTPUT, "");
  const PATH = [...linesOf(env.GITHUB_PATH).reverse(), env.PATH].join(delimiter);
  const { code, stdout, stderr } = await run("bash", [...SHELLS[shell], script], {
    cwd: job.machine.workspace,
    env: { ...env, PATH },
  });
  job.log += stdout + stderr;
  const outputs = linesOf(env.GITHUB_OUTPUT).map((line) => {
    const [, name, value] = /^([\w-]+)=(.*)$/.exec(line) ?? [];
    if (!name) throw new Error(`The runner does not know the output ${line}`);
    return [name, value];
  });
  return { outcome: code === 0 ? "success" : "failure", outputs: Object.fromEntries(outputs) };
}

const linesOf = (file) => readFileSync(file, "utf8").split("\n").filter(Boolean);
