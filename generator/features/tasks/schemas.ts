import type { ProviderName } from "../../../templates/extensions/tasks/for-generator.ts";
import type { Json } from "../../../templates/runtime/for-generator.ts";
import type { ValuesOf, WithDefaults } from "../../foundation/yaml/schema.ts";
import {
  type FileSchema,
  flag,
  object,
  oneOf,
  text,
  whole,
  withDefault,
} from "../../foundation/yaml/schema.ts";

export const BASE_URLS: Record<ProviderName, string> = {
  anthropic: "https://api.anthropic.com",
  "openai-compatible": "https://api.openai.com/v1",
};

export const TASK_SECRETS = ["ai_api_key", "notify_webhook", "smtp_password", "email_http_api_key"];

export const SMTP_PORT = 587;

const MOST_TOKENS = 1e12;

type Defaulted<Value extends Json> = ReturnType<typeof withDefault<Value>>;

const PORT_OR_VARIABLE: FileSchema<number | string> = {
  ...count("Its port. 465 means TLS from the start.", 1, 65_535, SMTP_PORT),
  type: ["integer", "string"],
  pattern: "\\$\\{",
  expected: "a port from 1 to 65535, or a ${NAME}",
};

function count(
  description: string,
  least: number,
  most: number,
  fallback: number,
): Defaulted<number> {
  return withDefault(whole(description, least, most), fallback);
}

/** The first word is the default. */
function choice<const Word extends string>(
  description: string,
  ...words: [Word, ...Word[]]
): Defaulted<Word> {
  return withDefault(oneOf(words, description), words[0]);
}

function price(description: string): FileSchema<number> {
  return { type: "number", description, minimum: 0, expected: "a number such as 0.25" };
}

const WEBHOOK_FORMATS = ["json", "teams", "google_chat"] as const;

const AGENT = {
  agent_ai_provider: choice("The API that it speaks.", "anthropic", "openai-compatible"),
  agent_enabled: withDefault(flag("Whether its tasks may start."), true),
  ai_api_key: text("Its key, as a ${NAME}."),
  ai_base_url: text("The API's address. Default: the provider's own."),
  ai_model: withDefault(text("The model's name."), "claude-haiku-4-5-20251001"),
  ai_max_iterations: count("Replies in one attempt at a task.", 1, 1000, 10),
  ai_max_reply_tokens: count("Tokens in one reply.", 1, 128_000, 4096),
  ai_max_tokens_per_run: count("Tokens in one run, retries included.", 1, MOST_TOKENS, 500_000),
  ai_max_tokens_per_day: count("Tokens in one UTC day.", 1, MOST_TOKENS, 10_000_000),
  ai_input_price_per_million: price("Dollars for a million input tokens."),
  ai_output_price_per_million: price("Dollars for a million output tokens."),
};

const TASK = {
  task_description: text("What to do. The services it names pick the tools.", { maxLength: 8000 }),
  cron_expression: text("Five fields, in UTC. Default: once at start, unless it is chained."),
  agent_mode: choice("With monitor it only reads. With act it may write.", "monitor", "act"),
  retry_count: count("Further attempts after a failure that wrote nothing.", 0, 10, 0),
  retry_delay_seconds: count("The wait before each of them.", 0, 86_400, 60),
  timeout_seconds: count("The time that one attempt may take.", 1, 86_400, 600),
  notify_webhook: text("The URL that gets its reports, as a ${NAME}. Default: that of mcp."),
  notify_webhook_format: oneOf(
    WEBHOOK_FORMATS,
    "What its webhook takes. Default: json, or for the webhook of mcp the format given there.",
  ),
  notify_email: text("The addresses that get its reports, with commas between them."),
};

export const AGENT_SCHEMA = object("A model that runs tasks.", AGENT);
export const TASK_SCHEMA = object("Work that a model does unattended.", TASK);

/** The attributes of `mcp` that say how tasks report. */
export const REPORT_SCHEMAS = {
  notify_webhook: text("The URL that gets the reports of tasks, as a ${NAME}."),
  notify_webhook_format: choice("What that webhook takes.", ...WEBHOOK_FORMATS),
  email_provider: choice("How reports are mailed.", "smtp", "http"),
  email_from: text("The sender of reports."),
  smtp_host: text("The mail server."),
  smtp_port: PORT_OR_VARIABLE,
  smtp_user: text("The account there."),
  smtp_password: text("Its password, as a ${NAME}."),
  smtp_ca_cert: text("The CA of the mail server, as PEM. Default: the system's."),
  email_http_url: text("The API that takes a report as JSON."),
  email_http_api_key: text("Its bearer token, as a ${NAME}."),
};

export type AgentAttributes = WithDefaults<typeof AGENT>;
export type TaskAttributes = WithDefaults<typeof TASK>;
export type ReportAttributes = ValuesOf<typeof REPORT_SCHEMAS>;
