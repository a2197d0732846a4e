import type { CallResult, Entry, Toolbox } from "../../runtime/for-extensions.ts";
import { invalidInput, isRecord, toolboxOf } from "../../runtime/for-extensions.ts";
import { callerOf, type Job } from "./job.ts";
import type { ToolAnswer, ToolRequest } from "./model.ts";
import { clip, type Needs } from "./run.ts";
import { MOST_TOOLS } from "./settings.ts";

const KEPT_CALLS = 100;
const LONGEST_NAME = 64;

/** A task with more tools than providers take gets them through tool search, if the stack has it. */
export function toolboxFor({ runtime, task }: Job): Toolbox {
  return task.tools.length > MOST_TOOLS ? toolboxOf(runtime) : runtime.pipeline;
}

/** Makes one call for the model, through the pipeline and under the task's name. */
export async function answer(
  job: Job,
  request: ToolRequest,
  signal: AbortSignal,
): Promise<ToolAnswer> {
  const { runtime, task, run, journal } = job;
  const own = runtime.pipeline.entries(callerOf(task));
  const name = nameOfTarget(job, request);
  const entry = own.find(({ tool }) => tool.name === name);
  const writes = task.mode === "act" && entry?.listed.annotations.readOnlyHint === false;
  const earlier = run.writes;
  if (entry) run.needs = withNeedsOf(entry, own, run.needs, writes);
  if (writes) {
    // Save before the call, so that the write is on record even if the run is killed.
    run.writes = [...new Set([...earlier, name])];
    journal.save();
  }
  const { outcome, text } = await call(job, request, signal);
  if (outcome === "refused" || outcome === "invalid") run.writes = earlier;
  const tool = clip(runtime.environment.redactor.text(name), LONGEST_NAME);
  if (run.calls.length < KEPT_CALLS) run.calls.push({ tool, outcome });
  return { id: request.id, text, failed: outcome !== "ok" };
}

/** Under tool search, the tool that will run is named in the argument `name`. */
function nameOfTarget(job: Job, { name, input }: ToolRequest): string {
  const { runtime, task } = job;
  const relayed = toolboxFor(job) !== runtime.pipeline && !task.tools.includes(name);
  return String(relayed && isRecord(input) ? (input.name ?? name) : name);
}

function call(job: Job, { name, input }: ToolRequest, signal: AbortSignal): Promise<CallResult> {
  const { pipeline } = job.runtime;
  const request = { caller: callerOf(job.task), tool: String(name), signal };
  if (isRecord(input)) return toolboxFor(job).call({ ...request, arguments: input });
  const error = invalidInput("The arguments are not a JSON object.", "Send them again as one.");
  const label = pipeline.permits(request.caller, name) ? name : "unknown";
  return pipeline.perform({ ...request, arguments: {} }, label, () => Promise.reject(error));
}

/**
 * Adds a call's tool to `needs`. A stack agent tool can see all that its caller may read, so it
 * counts as every read tool.
 */
function withNeedsOf(entry: Entry, own: Entry[], needs: Needs, writes: boolean): Needs {
  const inspects = entry.routes.some(({ instance }) => instance.name === "stack_agent");
  const used = inspects ? own.filter(({ tool }) => tool.access === "read") : [entry];
  const tools = new Set([...needs.tools, ...used.map(({ tool }) => tool.name)]);
  return { tools: [...tools].sort(), write: needs.write || writes };
}
