import type { ComponentType } from "../catalog/types.ts";
import type { Attributes } from "./stack.ts";

interface Holder {
  type: ComponentType;
  attributes: Attributes;
}

/** The attribute, such as a connection URL, that holds a component's address where no reviewer sees it. */
export function hiddenAddressOf({ type, attributes }: Holder): string | undefined {
  return Object.keys(attributes).find((name) => type.service?.attributes[name]?.gives_address);
}

/** The attribute that lets the server start a program. A variable might turn it on, so one counts. */
export function programAttributeOf({ type, attributes }: Holder): string | undefined {
  return Object.keys(attributes).find(
    (name) => type.service?.attributes[name]?.runs_programs && attributes[name] !== false,
  );
}
