import { rank } from "../../../templates/runtime/for-generator.ts";
import { suggest } from "../../foundation/diagnostics/suggest.ts";
import { COMMON_ATTRIBUTES } from "../catalog/common-attributes.ts";
import type { ComponentType } from "../catalog/types.ts";
import { readComponent } from "./components.ts";
import type { Draft } from "./draft.ts";
import { hiddenAddressOf } from "./marked-attributes.ts";
import type { ComponentEntry } from "./schema.ts";
import type { Attributes, Component } from "./stack.ts";
import { usesTls } from "./tls.ts";

const OWNERS_KEYS = [
  "namespace",
  "is_external",
  "egress_cidrs",
  "egress_ports",
  "egress_pods",
  "shared_with",
] as const;

/**
 * Resolves a component with `ref`, which borrows from another stack. The result has the owner's
 * type and address, and only the sub-components that links name.
 */
export function borrow(
  draft: Draft,
  name: string,
  others: Map<string, Draft>,
): Component | undefined {
  const { source, file, catalog } = draft;
  const entry = file.components?.[name] ?? {};
  const path = ["components", name];
  const lent = findLent(draft, name, others);
  if (!lent) return undefined;

  const inherited = attributesMarked(lent.type, "inherited");
  const taken = [
    ...OWNERS_KEYS.filter((key) => entry[key] !== undefined).map((key) => [key]),
    ...inherited
      .filter((key) => entry.attributes?.[key] !== undefined)
      .map((key) => ["attributes", key]),
    ...(entry.type && catalog.find(entry.type) !== lent.type ? [["type"]] : []),
  ];
  for (const at of taken) {
    source.error([...path, ...at], `${at.at(-1)} comes from ${entry.ref}.`, "Remove it.", "key");
  }
  const hidden = hiddenAddressOf(lent);
  if (hidden && entry.attributes?.[hidden] === undefined) {
    const message = `The address of ${entry.ref} is in its ${hidden}, which holds the owner's account and is not lent.`;
    source.error(
      path,
      message,
      `Give ${name} the attribute ${hidden}, with an account of its own.`,
      "key",
    );
  }
  const most = lent.sharedWith[draft.name] ?? "read";
  const ends = (file.links ?? []).flatMap((link, index) => {
    if (
      link.from === "mcp" &&
      link.to.split("/")[0] === name &&
      rank(link.access ?? "read") > rank(most)
    ) {
      const fix = `Write access: ${most}, or ask its owner to raise shared_with.`;
      source.error(["links", index, "access"], `${entry.ref} is shared only for ${most}.`, fix);
    }
    return [link.from, link.to];
  });
  const own: ComponentEntry = {
    ...entry,
    type: lent.type.name,
    namespace: lent.namespace,
    is_external: lent.external,
    egress_cidrs: lent.cidrs,
    egress_ports: lent.ports,
    egress_pods: lent.pods,
    attributes: borrowedAttributes(lent, entry.attributes),
  };
  const component = readComponent(source, name, own, catalog);
  if (!component) return undefined;
  const parts = [...lent.subComponents]
    .filter(([part]) => ends.includes(`${name}/${part}`))
    .map(([part, sub]) => [part, { ...sub, attributes: {}, path }] as const);
  return {
    ...component,
    ref: entry.ref,
    ownerLabels: others.get(entry.ref?.split("/")[0] ?? "")?.file.labels ?? {},
    subComponents: new Map([...parts, ...component.subComponents]),
  };
}

/** A type with no tools has no manifest, and its address is in the common attributes. */
function attributesMarked(
  { service }: ComponentType,
  mark: "inherited" | "inherited_default",
): string[] {
  const attributes = service?.attributes ?? { ...COMMON_ATTRIBUTES.tcp, ...COMMON_ATTRIBUTES.http };
  return Object.keys(attributes).filter(
    (name) => attributes[name]?.[mark] && !attributes[name].secret,
  );
}

/** The owner says where and how to connect. The borrower says who connects. */
function borrowedAttributes({ type, attributes }: Component, own: Attributes = {}): Attributes {
  const marked = (mark: "inherited" | "inherited_default"): Attributes => {
    const names = attributesMarked(type, mark);
    return Object.fromEntries(Object.entries(attributes).filter(([name]) => names.includes(name)));
  };
  const all = { ...marked("inherited_default"), ...own, ...marked("inherited") };
  // The owner's client certificate is not lent, and it may be all that turns TLS on.
  const losesTls = !usesTls(all) && (usesTls(attributes) || attributes.client_cert !== undefined);
  return losesTls && type.service?.attributes.tls ? { ...all, tls: true } : all;
}

function findLent(
  { source, file, name: stack }: Draft,
  name: string,
  others: Map<string, Draft>,
): Component | undefined {
  const ref = file.components?.[name]?.ref ?? "";
  const [ownerName = "", lentName = ""] = ref.split("/");
  const refuse = (message: string, fix: string): undefined =>
    void source.error(["components", name, "ref"], message, fix);
  const owner = ownerName === stack ? undefined : others.get(ownerName);
  if (!owner) {
    const names = [...others.keys()].filter((each) => each !== stack);
    return refuse(`There is no other stack "${ownerName}".`, suggest(ownerName, names));
  }
  if (!owner.sound)
    return refuse(`The stack ${ownerName} has errors.`, `Mend ${owner.source.file}.`);
  const lent = owner.components.get(lentName);
  if (!lent) {
    const message = `The stack ${ownerName} owns no component "${lentName}".`;
    return refuse(message, suggest(lentName, owner.components.keys()));
  }
  if (Object.hasOwn(lent.sharedWith, stack)) return lent;
  const fix = `Ask its owner to add shared_with: { ${stack}: read } in ${owner.source.file}.`;
  return refuse(`${ref} is not shared with ${stack}.`, fix);
}
