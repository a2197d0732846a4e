import type { ChatCompletionMessageParam } from "openai/resources/chat/completions";
import {
  CLIENT_OPTIONS,
  notAReply,
  type Provider,
  type Reply,
  withoutEnvironment,
} from "./model.ts";

const FAULTS: Partial<Record<string, Reply["fault"]>> = {
  length: "cut",
  content_filter: "refused",
};

/** The client insists on a key, and a null header keeps it from being sent. */
const KEYLESS = { apiKey: "none", defaultHeaders: { authorization: null } };

export const openai: Provider = async ({ url, key, model, maxTokens, system, ...opening }) => {
  const { OpenAI } = await import("openai");
  const client = withoutEnvironment(
    () => new OpenAI({ ...CLIENT_OPTIONS, baseURL: url, ...(key ? { apiKey: key } : KEYLESS) }),
  );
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
      { model, max_completion_tokens: maxTokens, messages, ...(tools.length > 0 && { tools }) },
      { signal },
    );
    const choice = completion?.choices?.[0];
    if (!choice?.message) throw notAReply();
    const { message, finish_reason } = choice;
    const { usage } = completion;
    messages.push(message);
    return {
      text: message.content ?? message.refusal ?? "",
      requests: (message.tool_calls ?? []).map((call) =>
        "function" in call
          ? { id: call.id, name: call.function.name, input: parse(call.function.arguments) }
          : { id: call.id, ...call.custom },
      ),
      fault: message.refusal ? "refused" : FAULTS[finish_reason],
      tokens: usage && { input: usage.prompt_tokens, output: usage.completion_tokens },
    };
  };
};

/** Text that is not JSON stays text, and the model is told so. */
function parse(text: string): unknown {
  try {
    return JSON.parse(text || "{}");
  } catch {
    return text;
  }
}
