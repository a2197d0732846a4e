import { CLIENT_OPTIONS, type Conversation, type Provider, withoutEnvironment } from "./model.ts";
import { chatCompletions } from "./openai-chat.ts";
import { responses } from "./openai-responses.ts";

/** The client insists on a key, and a null header keeps it from being sent. */
const KEYLESS = { apiKey: "none", defaultHeaders: { authorization: null } };

const OPENAI_HOST = /(^|\.)(api\.openai\.com|openai\.azure\.com)$/;

/**
 * A server that speaks one of OpenAI's APIs. A model's name does not tell which, so the first
 * request goes to Chat Completions, and a refusal that names another way is followed.
 */
export const openai: Provider = async (opening) => {
  const { url, key } = opening;
  const { OpenAI } = await import("openai");
  const client = withoutEnvironment(
    () => new OpenAI({ ...CLIENT_OPTIONS, baseURL: url, ...(key ? { apiKey: key } : KEYLESS) }),
  );
  // Some servers ignore the newer name in silence, and would then have no limit at all.
  const limit = OPENAI_HOST.test(new URL(url).hostname) ? "max_completion_tokens" : "max_tokens";
  let conversation = chatCompletions(client, opening, limit);
  let others = [
    { named: /\bv1\/responses\b/, open: () => responses(client, opening) },
    {
      named: /\bmax_completion_tokens\b/,
      open: () => chatCompletions(client, opening, "max_completion_tokens"),
    },
  ];

  const next: Conversation = async (answers, signal) => {
    try {
      const reply = await conversation(answers, signal);
      others = [];
      return reply;
    } catch (error) {
      const refused = error instanceof OpenAI.APIError && [400, 404, 422].includes(error.status);
      const other = refused && others.find(({ named }) => named.test(error.message));
      if (!other) throw error;
      others = others.filter((each) => each !== other);
      conversation = other.open();
      return next(answers, signal);
    }
  };
  return next;
};
