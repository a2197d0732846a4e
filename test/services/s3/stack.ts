import { fromMcp, render } from "../../support/stacks.ts";

export function s3Stack(url, links, attributes = {}) {
  const login = { access_key: "${ID}", secret_key: "${SECRET}", ca_cert: "${CA:-}" };
  const store = {
    type: "seaweedfs",
    attributes: { url, ...login, ...attributes },
    sub_components: Object.fromEntries(
      ["logs", "scratch", "payroll", "gone"].map((name) => [name, { type: "bucket" }]),
    ),
  };
  const mcp = { type: "mcp", attributes: { limits: { result_bytes: 8192 } } };
  return { components: { store, mcp }, links: fromMcp(...links) };
}

export const EXPIRES = "2099-01-01T00:00:00Z";
export const UNTIL_EXPIRY = "store.until-20990101T000000Z.json";

export function policyOf(links, { file = "store.json", ...attributes } = {}) {
  return render(s3Stack("http://127.0.0.1:1", links, attributes))[`grants/${file}`];
}
