import type { Mailer } from "./mailer.ts";
import type { Provider } from "./model.ts";

export type ProviderName = "anthropic" | "openai-compatible";

export type WebhookFormat = "json" | "teams" | "google_chat";

/** OpenAI's API, and several that follow it, refuse a request with more tools than this. */
export const MOST_TOOLS = 128;

/** `model`, `url` and `key` may hold a `${NAME}`. */
export interface Agent {
  name: string;
  provider: ProviderName;
  model: string;
  url: string;
  key?: string;
  enabled: boolean;
  max_iterations: number;
  max_reply_tokens: number;
  tokens_per_run: number;
  tokens_per_day: number;
  /** The price per million tokens. */
  prices?: { input: number; output: number };
}

/** `webhook` and `email` may hold a `${NAME}`. The description is plain text. */
export interface Task {
  name: string;
  description: string;
  mode: "monitor" | "act";
  cron?: string;
  agent: string;
  /** The tasks that start when this one succeeds. */
  next: string[];
  tools: string[];
  retry_count: number;
  retry_delay_seconds: number;
  timeout_seconds: number;
  webhook?: string;
  webhook_format?: WebhookFormat;
  email?: string;
}

/** The attributes of `mcp` that the email provider reads. */
export type MailAttributes = Record<string, string | number>;

/** The clients are passed in, so that a bundle holds only those that its stack uses. */
export interface TasksSettings {
  agents: Agent[];
  tasks: Task[];
  providers: Partial<Record<ProviderName, Provider>>;
  mail?: { send: Mailer; attributes: MailAttributes };
}

/** A task with no schedule, and no task before it. */
export function runsAtStart(task: Task, all: Task[]): boolean {
  return !task.cron && tasksBefore(task, all).length === 0;
}

export function tasksBefore({ name }: Task, all: Task[]): string[] {
  return all.flatMap((other) => (other.next.includes(name) ? other.name : []));
}

/** The given tasks, and every task that follows them in a chain. */
export function chainOf<Item extends Pick<Task, "name" | "next">>(
  first: Item[],
  all: Item[],
): Item[] {
  const chain = new Set(first);
  // A Set's iterator also visits the tasks that are added on the way.
  for (const { next } of chain) {
    for (const task of all.filter(({ name }) => next.includes(name))) chain.add(task);
  }
  return [...chain];
}
