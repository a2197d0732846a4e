import { HttpError, ToolError } from "gen-stack/runtime";
import { type ArgoCall, identityOf, pathOf } from "./api.ts";
import type { Application } from "./replies.ts";

/** What to do about the refusals whose status suggests a missing right or a wrong argument. */
const REFUSALS = [
  {
    text: "blocked by sync window",
    next: "No right is missing. List the projects to see the sync windows, and sync when they allow it.",
  },
  {
    text: "invalid sync window",
    next: "A sync window of the project is malformed. Tell the project's owner.",
  },
  {
    text: "another operation is already in progress",
    next: "Read the application until its last sync has ended, then decide again.",
  },
  { text: "application is deleting", next: "It is being deleted, so it cannot be synced." },
];

export async function startSync(
  { client, signal }: ArgoCall,
  app: Application,
  options: { prune: boolean; dryRun: boolean },
): Promise<void> {
  try {
    const path = `/api${pathOf(app.metadata.name)}/sync`;
    await client.json({ method: "POST", path, json: { ...identityOf(app), ...options }, signal });
  } catch (error) {
    if (!(error instanceof HttpError)) throw error;
    const known = REFUSALS.find(({ text }) => error.body.includes(text));
    throw known ? new ToolError(error.message, { next: known.next }) : error;
  }
}
