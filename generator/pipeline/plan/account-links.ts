import { type Links, summariseLinks } from "../../../templates/rights/index.ts";
import type { LinkConfig } from "../../../templates/runtime/for-generator.ts";
import { linksAt } from "../../../templates/runtime/for-generator.ts";
import type { Component } from "../stack/stack.ts";

/** Summarises a component's links at `now`, for working out the rights that its account needs. */
export function accountLinks(component: Component, links: LinkConfig[], now: number): Links {
  const { name, type, subComponents } = component;
  const declared = [...subComponents.values()].flatMap((sub) =>
    sub.scope ? [{ target: `${name}/${sub.name}`, scope: sub.scope }] : [],
  );
  return summariseLinks(name, type.service?.prefix ?? "", linksAt(links, now), declared);
}
