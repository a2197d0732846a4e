import type { Component } from "../../pipeline/stack/stack.ts";

/** The manual step for a service whose accounts gen-stack cannot manage. */
export function stepByHand(
  stack: string,
  { name, type }: Pick<Component, "name" | "type">,
  linked: boolean,
): string {
  const { service } = type;
  const page =
    service?.origin === "curated" ? `, as gen-stack's docs/services/${service.folder}.md says` : "";
  if (!linked) return `Revoke the account or token that the server had on ${name}, by hand${page}.`;
  const files = service?.grants.map(({ extension }) => `${name}.${extension}`) ?? [];
  if (files.length === 0)
    return `Give the server an account or token on ${name} with only the linked rights, by hand${page}.`;
  return `Apply ${files.join(" or ")} from generated/${stack}/grants/ by hand${page}.`;
}
