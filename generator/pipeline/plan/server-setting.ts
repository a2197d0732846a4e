import { checkUrl } from "../stack/attributes.ts";
import { checkSecret, checkValues } from "../stack/secrets.ts";
import type { Stack } from "../stack/stack.ts";
import { MCP, SERVER_PATH } from "../stack/stack.ts";
import type { ServerSetting } from "./contribution.ts";

/** Checks one attribute of `mcp` that may hold a `${NAME}`. Empty if the stack leaves it out. */
export function serverSetting(
  { source }: Stack,
  kind: "secret" | "url" | "text",
  value: string | undefined,
  ...inner: string[]
): ServerSetting[] {
  if (value === undefined) return [];
  const path = [...SERVER_PATH, ...inner];
  const secret = kind === "secret";
  (secret ? checkSecret : checkValues)(source, path, value);
  if (kind === "url") checkUrl(source, path, value);
  return [{ component: MCP, attribute: inner.join("."), value, secret, path }];
}
