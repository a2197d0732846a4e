import { setTimeout as sleep } from "node:timers/promises";
import type { Runtime } from "../../runtime/for-extensions.ts";
import { messageOf, Settings } from "../../runtime/for-extensions.ts";
import { writeReport } from "./email.ts";
import { post } from "./post.ts";
import { clip, type Run } from "./run.ts";
import type { Task, TasksSettings } from "./settings.ts";
import { payloadOf } from "./webhook.ts";

const AGAIN_MS = 1000;
const LONGEST_ERROR = 500;

/** Reports a run on each channel of its task, and says how that went. It never throws. */
export async function notify(
  { config: { stack }, environment, log }: Runtime,
  mail: TasksSettings["mail"],
  { webhook, webhook_format, email }: Task,
  run: Run,
): Promise<Run["notifications"]> {
  async function deliver(channel: string, send: () => Promise<string>): Promise<string> {
    try {
      return await send().catch(() => sleep(AGAIN_MS).then(send));
    } catch (error) {
      const cause = clip(environment.redactor.text(messageOf(error)), LONGEST_ERROR);
      log(`the ${channel} of task ${run.task} failed: ${cause}`);
      return `failed: ${cause}`;
    }
  }

  const [posted, mailed] = await Promise.all([
    webhook &&
      deliver("webhook", async () => {
        await post(environment.resolve(webhook), payloadOf(stack, run, webhook_format), run.id);
        return "sent";
      }),
    email &&
      mail &&
      deliver("email", async () => {
        const settings = new Settings("mcp", mail.attributes, environment);
        const from = settings.text("email_from");
        const to = environment.resolve(email).split(/\s*,\s*/);
        return mail.send(settings, { from, to, ...writeReport(stack, run) }, run.id);
      }),
  ]);
  return { webhook: posted, email: mailed };
}
