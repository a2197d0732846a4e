import { addAbortListener } from "node:events";
import { codeOf, messageOf } from "../../runtime/for-extensions.ts";
import { requireBudget, spend } from "./budget.ts";
import { callerOf, type Job } from "./job.ts";
import type { Conversation, Opening, Reply, ToolAnswer } from "./model.ts";
import { systemPrompt, taskPrompt } from "./prompt.ts";
import { clip, LONGEST_OUTPUT } from "./run.ts";
import { answer, toolboxFor } from "./tool-calls.ts";

/**
 * Runs one attempt: prompts the model and makes its tool calls until it reports. Throws on any
 * other ending.
 */
export async function converse(job: Job, signal: AbortSignal): Promise<void> {
  const { agent, run, runtime } = job;
  const opening = openingOf(job);
  const conversation = await job.provider(opening);
  run.model = opening.model;
  let answers: ToolAnswer[] = [];
  let sent = JSON.stringify([opening.system, opening.prompt, opening.tools]).length;
  for (let iteration = 1; ; iteration += 1) {
    requireBudget(job, 1);
    const reply = await ask(conversation, answers, signal);
    const received = JSON.stringify([reply.text, reply.requests]).length;
    run.output = clip(runtime.environment.redactor.text(reply.text.trim()), LONGEST_OUTPUT);
    spend(job, reply, { sent, received });
    const done = reply.requests.length === 0;
    // Make no tool call unless the budget allows sending its result back to the model.
    requireBudget(job, done ? 0 : 1);
    requireWhole(job, reply);
    if (done) return;
    if (iteration === agent.max_iterations) {
      throw new Error(
        `The model reached the iteration limit before it had finished: ai_max_iterations is ${iteration}.`,
      );
    }
    answers = [];
    // In the model's order, since a read may be meant to see the write before it.
    for (const request of reply.requests) {
      signal.throwIfAborted();
      answers.push(await answer(job, request, signal));
    }
    sent += received + JSON.stringify(answers).length;
  }
}

function openingOf(job: Job): Opening {
  const { agent, task, runtime } = job;
  const { environment } = runtime;
  const url = environment.resolve(agent.url);
  // With an empty URL, the client would fall back to its provider's default endpoint.
  if (!URL.canParse(url)) throw new Error(`ai_base_url of ${agent.name} is not a URL.`);
  return {
    url,
    key: agent.key && environment.resolve(agent.key),
    model: environment.resolve(agent.model),
    maxTokens: agent.max_reply_tokens,
    system: systemPrompt(job),
    prompt: environment.redactor.text(taskPrompt(job)),
    tools: toolboxFor(job).list(callerOf(task)),
  };
}

/** Handles the abort here, because OpenAI's client ignores it while waiting for a `Retry-After`. */
async function ask(
  conversation: Conversation,
  answers: ToolAnswer[],
  signal: AbortSignal,
): Promise<Reply> {
  let listener: Disposable | undefined;
  try {
    return await new Promise<Reply>((resolve, reject) => {
      listener = addAbortListener(signal, reject);
      conversation(answers, signal).then(resolve, reject);
    });
  } catch (error) {
    signal.throwIfAborted();
    const code = codeOf(error);
    const cause = messageOf(error).replace(/\.$/, "");
    throw new Error(`The model provider failed: ${cause}${code ? ` (${code})` : ""}.`);
  } finally {
    listener?.[Symbol.dispose]();
  }
}

function requireWhole({ agent, run }: Job, { ending, reason, requests }: Reply): void {
  if (ending === "cut") {
    throw new Error(
      `The model's reply was cut at the token limit, so none of its calls was made: ai_max_reply_tokens is ${agent.max_reply_tokens}.`,
    );
  }
  if (ending === "refused") throw new Error("The model refused the task.");
  if (ending !== "done" && (ending !== "calls" || requests.length === 0)) {
    throw new Error(
      `The model's reply did not end well, so none of its calls was made: the provider gave ${reason ? `the reason ${reason}` : "no reason"}.`,
    );
  }
  if (requests.length === 0 && !run.output) throw new Error("The model ended with no report.");
}
