import type { OpenAI } from "openai";
import type { ChatCompletionMessageParam } from "openai/resources/chat/completions";
import { isRecord } from "../../runtime/for-extensions.ts";
import type { Conversation, Ending, Opening } from "./model.ts";
import { notAReply, parseArguments } from "./model.ts";

/** OpenAI's finish reasons, and the words that compatible servers use for `stop`. */
const ENDINGS: Partial<Record<string, Ending>> = {
  stop: "done",
  eos: "done",
  eos_token: "done",
  end_turn: "done",
  tool_calls: "calls",
  length: "cut",
  model_length: "cut",
  content_filter: "refused",
};

/** `limit` is the name under which the server takes the most tokens in a reply. */
export function chatCompletions(
  client: OpenAI,
  { model, maxTokens, system, ...opening }: Opening,
  limit: "max_tokens" | "max_completion_tokens",
): Conversation {
  const tools = opening.tools.map(({ name, description, inputSchema }) => ({
    type: "function" as const,
    function: { name, description, parameters: { ...inputSchema } },
  }));
  const messages: ChatCompletionMessageParam[] = [
    { role: "system", content: system },
    { role: "user", content: opening.prompt },
  ];

  return async (answers, signal) => {
    for (const { id, text } of answers) {
      messages.push({ role: "tool", tool_call_id: id, content: text });
    }
    const completion = await client.chat.completions.create(
      { model, [limit]: maxTokens, messages, ...(tools.length > 0 && { tools }) },
      { signal },
    );
    const choice = completion?.choices?.[0];
    // A gateway may have sent its 200 before the model behind it failed.
    const failure = errorIn(choice) ?? errorIn(completion);
    if (!choice?.message) throw failure ? new Error(failure) : notAReply();
    const { message, finish_reason } = choice;
    const { usage } = completion;
    messages.push(message);
    const ending = message.refusal ? "refused" : ENDINGS[finish_reason];
    return {
      text: textOf(message.content ?? message.refusal),
      requests: (message.tool_calls ?? []).map((call) =>
        "function" in call
          ? {
              id: call.id,
              name: call.function.name,
              input: parseArguments(call.function.arguments),
            }
          : { id: call.id, ...call.custom },
      ),
      ending: failure ? undefined : ending,
      reason: [finish_reason, failure].filter(Boolean).join(": "),
      tokens: usage && { input: usage.prompt_tokens, output: usage.completion_tokens },
    };
  };
}

function errorIn(part: unknown): string | undefined {
  if (!isRecord(part) || !part.error) return undefined;
  return String(isRecord(part.error) ? part.error.message : part.error);
}

/** Some reasoning models send a list of blocks, of which only the text is the report. */
function textOf(content: unknown): string {
  if (!Array.isArray(content)) return String(content ?? "");
  return content.flatMap((block) => (block?.type === "text" ? block.text : [])).join("\n");
}
