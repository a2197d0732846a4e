import { setTimeout as sleep } from "node:timers/promises";
import { invalidInput, messageOf, refusal } from "../../runtime/for-extensions.ts";
import type { AgentCall, Check, Commands } from "./agent.ts";
import { inParallel, inspect, type View, viewOf } from "./inspect.ts";
import { checkHttp, checkTcp } from "./network-check.ts";
import { type Paging, type Query, selectRows } from "./query.ts";
import type { Row } from "./rows.ts";
import { type Exit, runScript } from "./shell.ts";
import { type End, unknown } from "./topology.ts";
import { scriptFor } from "./variables.ts";

export type TestInput = Query & Paging & Partial<Commands> & { check?: string; dry_run?: boolean };

interface Verdict {
  status: "passed" | "failed" | "skipped";
  output: string;
}

const skipped = (output: string): Verdict => ({ status: "skipped", output });
const judged = ({ passed, output }: Exit): Verdict => ({
  status: passed ? "passed" : "failed",
  output,
});

/** Runs a probe, a reviewed check or the agent's own command on each selected row. */
export async function runTest(call: AgentCall, input: TestInput): Promise<object> {
  const all = selectRows(call.client.topology, input);
  const { offset = 0, limit = call.limits.rows } = input;
  const rows = all.slice(offset, offset + limit);
  await authorise(call, input);
  const verdicts = await inParallel(
    call,
    rows,
    (timed, row) =>
      testRow(timed, row, input).catch((error) =>
        judged({ passed: false, output: messageOf(error) }),
      ),
    (_row, started): Verdict =>
      started
        ? { status: "failed", output: "It was stopped at the time limit." }
        : skipped("The time limit came first. Select fewer rows."),
  );
  const statuses = new Set(verdicts.map((verdict) => verdict.status));
  let status = "skipped";
  if (statuses.has("failed")) status = "failed";
  else if (statuses.has("passed")) status = "passed";
  const truncated = offset + rows.length < all.length;
  return {
    status,
    results: rows.map((row, index) => ({ name: row.subject.text, ...verdicts[index] })),
    count: all.length,
    truncated,
    ...(truncated && { next_offset: offset + rows.length }),
  };
}

async function authorise(call: AgentCall, input: TestInput): Promise<void> {
  const { command, check, dry_run, on_success, on_failure, verify_delay = 0 } = input;
  const names = call.client.checks.map(({ name }) => name);
  if (check !== undefined && !names.includes(check)) throw unknown("check", check, names);
  if (command === undefined) {
    if (on_success === undefined && on_failure === undefined && verify_delay === 0) return;
    throw invalidInput(
      "on_success, on_failure and verify_delay go with command.",
      "Leave them out.",
    );
  }
  if (check !== undefined) throw invalidInput("check and command exclude each other.", "Give one.");
  if (verify_delay >= call.limits.timeout_seconds * 0.9) {
    const limit = `a call may take ${call.limits.timeout_seconds} s`;
    throw invalidInput(
      `verify_delay is too long: ${limit}.`,
      "Shorten it, or verify in a second call.",
    );
  }
  if (dry_run) return;
  const own = call.client.runtime.registry.instances.find(({ name }) => name === "stack_agent");
  if (!own?.links.some((link) => link.shell)) {
    throw refusal(
      "This server runs no command of yours: its stack_agent link has no shell: true.",
      "Leave command out to run each service's probe, name a reviewed check, or set dry_run.",
    );
  }
  await call.permitWrite();
}

async function testRow(call: AgentCall, row: Row, input: TestInput): Promise<Verdict> {
  const { command, check: name, dry_run = false } = input;
  if (command !== undefined) return runCommands(call, row, { ...input, command }, dry_run);
  if (name === undefined) return probe(call, row, dry_run);
  const owner = row.subject.component.name;
  const check = call.client.checks.find((each) => each.component === owner && each.name === name);
  return check ? runCheck(call, row, check, dry_run) : skipped(`${owner} has no check ${name}.`);
}

async function probe(call: AgentCall, { subject }: Row, dryRun: boolean): Promise<Verdict> {
  const { component, text } = subject;
  const view = viewOf(call, component.name, { only: text });
  if (!view || !reaches(view, subject)) {
    const checks = call.client.checks.filter((each) => each.component === component.name);
    const hint =
      checks.length > 0 ? ` It has the checks ${checks.map(({ name }) => name).join(", ")}.` : "";
    return skipped(`No link from mcp lets you read ${text}, so it has no probe.${hint}`);
  }
  const { probe: own } = view.instance.service;
  if (!own) return skipped(`A ${component.type} has no probe.`);
  if (view.obstacle) return skipped(view.obstacle);
  if (dryRun) return skipped("Dry run: the service's own probe.");
  const result = await inspect(call, view, own);
  return "value" in result
    ? { status: "passed", output: result.value }
    : { status: "failed", output: result.error };
}

function reaches({ reach }: View, { sub }: End): boolean {
  return !sub?.scope || reach.allows(sub.scope.kind, sub.scope.name, sub.scope.within);
}

async function runCheck(
  call: AgentCall,
  row: Row,
  check: Check,
  dryRun: boolean,
): Promise<Verdict> {
  const view = viewOf(call, check.component);
  if ("command" in check) {
    const { subject } = row;
    if (!view || !reaches(view, subject)) {
      return skipped(`This check can use credentials on ${subject.text}, which you may not read.`);
    }
    // Run the check in its own component's namespace, as reviewed, not in that of the linking
    // component.
    return runCommands(call, { ...row, source: subject.component }, check, dryRun);
  }
  const address = call.client.runtime.environment.resolve("tcp" in check ? check.tcp : check.http);
  if (dryRun) return skipped(`Dry run: ${"tcp" in check ? "connect to" : "GET"} ${address}`);
  if ("tcp" in check) return judged(await checkTcp(address, call.signal));
  return judged(await checkHttp(address, check.status, view?.instance.settings.tls(), call.signal));
}

async function runCommands(
  call: AgentCall,
  row: Row,
  commands: Commands,
  dryRun: boolean,
): Promise<Verdict> {
  // Resolve all three commands first, so that an error in a later one stops the first from running.
  const resolve = (template?: string) => template && scriptFor(call, row, template, dryRun);
  const main = scriptFor(call, row, commands.command, dryRun);
  const after = {
    on_success: resolve(commands.on_success),
    on_failure: resolve(commands.on_failure),
  };
  if (dryRun) {
    const others = Object.entries(after).flatMap(([when, script]) =>
      script ? `${when}: ${script.shown}` : [],
    );
    return skipped([`Dry run: ${main.shown}`, ...others].join("\n"));
  }
  const { redactor } = call.client.runtime.environment;
  const first = await runScript(main, redactor, call.signal);
  if (first.passed)
    await sleep((commands.verify_delay ?? 0) * 1000, undefined, { signal: call.signal });
  const when = first.passed ? "on_success" : "on_failure";
  const next = after[when];
  if (!next) return judged(first);
  const second = await runScript(next, redactor, call.signal);
  const output = `${first.output}\n${when}: ${second.output}`.trim();
  return judged({ passed: first.passed && second.passed, output });
}
