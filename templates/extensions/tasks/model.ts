import type { ListedTool } from "../../runtime/for-extensions.ts";

export interface Opening {
  url: string;
  key: string | undefined;
  model: string;
  maxTokens: number;
  system: string;
  prompt: string;
  tools: ListedTool[];
}

export interface ToolRequest {
  id: string;
  name: string;
  /** As the model gave it, which need not be an object. */
  input: unknown;
}

export interface ToolAnswer {
  id: string;
  text: string;
  failed: boolean;
}

export interface Reply {
  text: string;
  requests: ToolRequest[];
  /** Why the reply is incomplete, if it is. */
  fault: "cut" | "refused" | undefined;
  /** Undefined where an OpenAI-compatible server reports no usage. */
  tokens: { input: number; output: number } | undefined;
}

/** Sends the answers to the last reply's requests, none at first, and gets the next reply. */
export type Conversation = (answers: ToolAnswer[], signal: AbortSignal) => Promise<Reply>;

export type Provider = (opening: Opening) => Promise<Conversation>;

export const CLIENT_OPTIONS = {
  maxRetries: 3,
  timeout: 300_000,
  logLevel: "off",
  // A redirect would carry the key and the conversation to another host.
  fetchOptions: { redirect: "manual" },
} as const;

/**
 * Creates a client with `process.env` hidden. Both providers' clients read headers and other
 * settings from the environment, and no option disables all of that.
 */
export function withoutEnvironment<Client>(create: () => Client): Client {
  const { env } = process;
  process.env = {};
  try {
    return create();
  } finally {
    process.env = env;
  }
}

export function notAReply(): Error {
  return new Error("its answer is not a model's reply. Check ai_base_url and agent_ai_provider");
}
