import type { Settings } from "../../runtime/for-extensions.ts";

export interface Email {
  from: string;
  to: string[];
  subject: string;
  html: string;
  text: string;
}

/**
 * Resolves to `sent`, with a remark if only some recipients were taken. `id` is the same for each try
 * at one report.
 */
export type Mailer = (settings: Settings, email: Email, id: string) => Promise<string>;
