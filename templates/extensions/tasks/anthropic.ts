import type { Message, MessageParam } from "@anthropic-ai/sdk/resources/messages";
import {
  CLIENT_OPTIONS,
  type Ending,
  notAReply,
  type Provider,
  type Reply,
  withoutEnvironment,
} from "./model.ts";

const ENDINGS: Partial<Record<string, Ending>> = {
  end_turn: "done",
  stop_sequence: "done",
  tool_use: "calls",
  max_tokens: "cut",
  model_context_window_exceeded: "cut",
  refusal: "refused",
};

export const anthropic: Provider = async ({ url, key, model, maxTokens, system, ...opening }) => {
  const { Anthropic } = await import("@anthropic-ai/sdk");
  const client = withoutEnvironment(
    () => new Anthropic({ ...CLIENT_OPTIONS, baseURL: url, apiKey: key, openTelemetry: false }),
  );
  const tools = opening.tools.map(({ name, description, inputSchema }) => ({
    name,
    description,
    input_schema: { ...inputSchema, required: inputSchema.required?.slice() },
  }));
  const messages: MessageParam[] = [{ role: "user", content: opening.prompt }];

  return async (answers, signal) => {
    const results = answers.map(({ id, text, failed }) => ({
      type: "tool_result" as const,
      tool_use_id: id,
      content: text,
      is_error: failed,
    }));
    if (results.length > 0) messages.push({ role: "user", content: results });
    const message = await client.messages.create(
      { model, max_tokens: maxTokens, system, messages, ...(tools.length > 0 && { tools }) },
      { signal },
    );
    if (!Array.isArray(message?.content)) throw notAReply();
    messages.push({ role: "assistant", content: message.content });
    return toReply(message);
  };
};

function toReply({ content, stop_reason, usage }: Message): Reply {
  const cached = (usage?.cache_creation_input_tokens ?? 0) + (usage?.cache_read_input_tokens ?? 0);
  return {
    text: content.flatMap((block) => (block.type === "text" ? block.text : [])).join("\n"),
    requests: content.filter((block) => block.type === "tool_use"),
    ending: ENDINGS[stop_reason ?? ""],
    reason: stop_reason ?? "",
    tokens: usage && { input: usage.input_tokens + cached, output: usage.output_tokens },
  };
}
