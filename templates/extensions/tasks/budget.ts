import { dayOf } from "./history.ts";
import type { Job } from "./job.ts";
import type { Reply } from "./model.ts";
import { addUsage, FinalFailure, tokensOf, type Usage } from "./run.ts";

/**
 * Lower than in most text, so that token estimates are high and a run stops early rather than late.
 */
const CHARACTERS_PER_TOKEN = 3;

/** Fails unless the budgets of the run and of the day both have `room` tokens left. */
export function requireBudget({ agent, run, history }: Job, room: number): void {
  const day = dayOf();
  const today = history.spending().filter((each) => each.day === day && each.agent === agent.name);
  const budgets = [
    ["run", tokensOf(run), agent.tokens_per_run],
    ["day", today.reduce((sum, each) => sum + tokensOf(each), 0), agent.tokens_per_day],
  ] as const;
  for (const [period, spent, most] of budgets) {
    if (spent + room <= most) continue;
    throw new FinalFailure(
      `The agent ${agent.name} reached its token budget for the ${period}: ${spent} used, and ai_max_tokens_per_${period} is ${most}.`,
    );
  }
}

/**
 * Records one request's token use. If the provider reports none, it is estimated from the sizes in
 * characters.
 */
export function spend(
  { agent: { prices }, run, journal }: Job,
  { tokens }: Reply,
  sizes: { sent: number; received: number },
): void {
  const counted = tokens && tokens.input > 0 && tokens.output >= 0 ? tokens : undefined;
  const spent: Usage = {
    requests: 1,
    input_tokens: counted?.input ?? Math.ceil(sizes.sent / CHARACTERS_PER_TOKEN),
    output_tokens: counted?.output ?? Math.ceil(sizes.received / CHARACTERS_PER_TOKEN),
    cost:
      counted && prices
        ? (counted.input * prices.input + counted.output * prices.output) / 1e6
        : "unknown",
  };
  Object.assign(run, addUsage(run, spent));
  journal.save(spent);
}
