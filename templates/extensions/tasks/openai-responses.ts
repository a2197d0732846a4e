import type { OpenAI } from "openai";
import type { Response, ResponseInputItem } from "openai/resources/responses/responses";
import type { Conversation, Ending, Opening, Reply } from "./model.ts";
import { notAReply, parseArguments } from "./model.ts";

const ENDINGS: Partial<Record<string, Ending>> = {
  completed: "done",
  max_output_tokens: "cut",
  content_filter: "refused",
};

/** OpenAI's Responses API, the only one on which its reasoning models take tools. */
export function responses(
  client: OpenAI,
  { model, maxTokens, system, ...opening }: Opening,
): Conversation {
  const tools = opening.tools.map(({ name, description, inputSchema }) => ({
    type: "function" as const,
    name,
    description,
    parameters: { ...inputSchema },
    // Strict mode would make every optional argument required.
    strict: false,
  }));
  const input: ResponseInputItem[] = [{ role: "user", content: opening.prompt }];

  return async (answers, signal) => {
    for (const { id, text } of answers) {
      input.push({ type: "function_call_output", call_id: id, output: text });
    }
    const response = await client.responses.create(
      {
        model,
        instructions: system,
        input,
        max_output_tokens: maxTokens,
        ...(tools.length > 0 && { tools }),
        // Tool results must not be kept at the provider, so each request carries the reasoning.
        store: false,
        include: ["reasoning.encrypted_content"],
      },
      { signal },
    );
    if (!Array.isArray(response?.output)) throw notAReply();
    for (const item of response.output) {
      if (item.type === "reasoning" || item.type === "function_call" || item.type === "message") {
        input.push(item);
      }
    }
    return toReply(response);
  };
}

function toReply({ output, status, incomplete_details, error, usage }: Response): Reply {
  const parts = output.flatMap((item) => (item.type === "message" ? item.content : []));
  const reason = incomplete_details?.reason ?? status ?? "";
  return {
    text: parts.map((part) => (part.type === "refusal" ? part.refusal : part.text)).join("\n"),
    requests: output.flatMap((item) =>
      item.type === "function_call"
        ? { id: item.call_id, name: item.name, input: parseArguments(item.arguments) }
        : [],
    ),
    ending: parts.some(({ type }) => type === "refusal") ? "refused" : ENDINGS[reason],
    reason: [reason, error?.message].filter(Boolean).join(": "),
    tokens: usage ? { input: usage.input_tokens, output: usage.output_tokens } : undefined,
  };
}
