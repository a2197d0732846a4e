import type { MailAttributes } from "../../../templates/extensions/tasks/for-generator.ts";
import type { Source } from "../../foundation/yaml/source.ts";
import { partPath, SERVER_PATH } from "../../pipeline/stack/stack.ts";
import type { DeclaredTasks } from "./declared.ts";
import { type ReportAttributes, SMTP_PORT } from "./schemas.ts";

type Name = keyof ReportAttributes;

export interface Mail {
  provider: "smtp" | "http";
  /** Only the attributes that the chosen email provider reads. */
  attributes: MailAttributes;
}

const PROVIDERS: Record<Mail["provider"], { needs: Name[]; takes: Name[] }> = {
  smtp: {
    needs: ["email_from", "smtp_host"],
    takes: ["smtp_port", "smtp_user", "smtp_password", "smtp_ca_cert"],
  },
  http: { needs: ["email_from", "email_http_url"], takes: ["email_http_api_key"] },
};

/** Undefined unless a task sends email, so that unused settings bring no credential or egress. */
export function planMail(source: Source, { tasks, reporting }: DeclaredTasks): Mail | undefined {
  const sender = tasks.find(({ email }) => email);
  if (!sender) return undefined;
  const given: ReportAttributes = { smtp_port: SMTP_PORT, ...reporting };
  const { email_provider: provider = "smtp" } = given;
  const { needs, takes } = PROVIDERS[provider];
  const has = (name: Name): boolean => source.has([...SERVER_PATH, name]);
  const missing = needs.filter((name) => !has(name));
  if (missing.length > 0) {
    source.error(
      partPath(sender.name, "notify_email"),
      `The task ${sender.name} sends email, but mcp has no ${missing.join(" and no ")}.`,
      "Set that in components.mcp.attributes.",
    );
    return undefined;
  }
  if (provider === "smtp" && has("smtp_user") !== has("smtp_password")) {
    const path = [...SERVER_PATH, has("smtp_user") ? "smtp_user" : "smtp_password"];
    source.error(path, "smtp_user and smtp_password go together.", "Add the other one.");
  }
  const set = [...needs, ...takes].flatMap((name) => (given[name] ? [[name, given[name]]] : []));
  return { provider, attributes: Object.fromEntries(set) };
}
