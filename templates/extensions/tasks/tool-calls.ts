import type { CallResult, Entry } from "../../runtime/for-extensions.ts";
import { invalidInput, isRecord } from "../../runtime/for-extensions.ts";
import { callerOf, type Job } from "./job.ts";
import type { ToolAnswer, ToolRequest } from "./model.ts";
import { clip, type Needs } from "./run.ts";

const KEPT_CALLS = 100;
const LONGEST_NAME = 64;

/** Makes one call for the model, through the pipeline and under the task's name. */
export async function answer(
  job: Job,
  request: ToolRequest,
  signal: AbortSignal,
): Promise<ToolAnswer> {
  const { runtime, task, run, journal } = job;
  const own = runtime.pipeline.entries(callerOf(task));
  const entry = own.find(({ tool }) => tool.name === request.name);
  const writes = task.mode === "act" && entry?.listed.annotations.readOnlyHint === false;
  const earlier = run.writes;
  if (entry) run.needs = withNeedsOf(entry, own, run.needs, writes);
  if (writes) {
    // Save before the call, so that the write is on record even if the run is killed.
    run.writes = [...new Set([...earlier, request.name])];
    journal.save();
  }
  const { outcome, text } = await call(job, request, signal);
  if (outcome === "refused" || outcome === "invalid") run.writes = earlier;
  const tool = clip(runtime.environment.redactor.text(String(request.name)), LONGEST_NAME);
  if (run.calls.length < KEPT_CALLS) run.calls.push({ tool, outcome });
  return { id: request.id, text, failed: outcome !== "ok" };
}

function call(
  { runtime: { pipeline }, task }: Job,
  { name, input }: ToolRequest,
  signal: AbortSignal,
): Promise<CallResult> {
  const request = { caller: callerOf(task), tool: String(name), signal };
  if (isRecord(input)) return pipeline.call({ ...request, arguments: input });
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
