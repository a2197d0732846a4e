import { headline } from "./email.ts";
import { clip, type Run } from "./run.ts";
import type { WebhookFormat } from "./settings.ts";

const LONGEST_TEXT = 3000;

/** A run's report as a webhook takes it. In each format a model's words stay text, and mention no one. */
export function payloadOf(stack: string, run: Run, format: WebhookFormat = "json"): object {
  const written = run.writes.length > 0 ? ` It had called ${run.writes.join(", ")}.` : "";
  const summary = run.error ? run.error + written : run.output;
  const title = headline(stack, run);
  const shown = clip(summary, LONGEST_TEXT);
  if (format === "teams") return adaptiveCard(title, shown);
  // Google Chat refuses any field that it does not know. It has no escape for <users/all>, so a
  // zero-width space breaks that up.
  if (format === "google_chat") return { text: `${title}\n${shown.replaceAll("<", "<\u200b")}` };

  const escaped = shown.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
  const text = `${title}\n${escaped}`;
  return { task: run.task, status: run.status, summary, timestamp: run.finished, text };
}

/** A `TextRun`, unlike a `TextBlock`, is not read as Markdown. */
function adaptiveCard(title: string, text: string): object {
  const paragraph = (run: object): object => ({
    type: "RichTextBlock",
    inlines: [{ type: "TextRun", ...run }],
  });
  const content = {
    $schema: "http://adaptivecards.io/schemas/adaptive-card.json",
    type: "AdaptiveCard",
    version: "1.2",
    body: [paragraph({ text: title, weight: "Bolder" }), paragraph({ text })],
  };
  return {
    type: "message",
    attachments: [{ contentType: "application/vnd.microsoft.card.adaptive", content }],
  };
}
