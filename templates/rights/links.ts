import type { Access, LinkConfig, Scope } from "../runtime/for-extensions.ts";

/** A sub-component that the stack file declares, linked or not. */
export interface Declared {
  /** As a link would name it, such as `db/orders`. */
  target: string;
  scope: Scope;
}

export interface GrantedLink {
  target: string;
  access: Access;
  writes: boolean;
  /** The granted tools' names, without the service's prefix. */
  tools: string[];
}

export interface ScopedLink extends GrantedLink {
  scope: Scope;
  /** The sub-component has no link of its own, and the link to the whole component covers it. */
  implied?: true;
}

/** One component's links at one moment. A service describes its wanted rights from this alone. */
export interface Links {
  component: string;
  /** The link to the whole component, if it grants a tool. */
  whole: GrantedLink | undefined;
  scopes: ScopedLink[];
  /** The linked sub-components that grant no tool, because all are denied or the link expired. */
  exceptions: ScopedLink[];
  declared: Declared[];
  /** The link to the whole component allows writes, and no link to a sub-component narrows that. */
  writesEverywhere: boolean;
  /** Every granted tool. With none, the account should have no right at all. */
  tools: string[];
}

export function summariseLinks(
  component: string,
  prefix: string,
  links: LinkConfig[],
  declared: Declared[],
): Links {
  const describe = ({ target, access, tools }: LinkConfig): GrantedLink => ({
    target,
    access,
    writes: access !== "read",
    // A reviewed query is named after its component, and has no prefix.
    tools: tools.map((tool) => (tool.startsWith(prefix) ? tool.slice(prefix.length) : tool)),
  });
  const whole = links.filter(({ scope, tools }) => !scope && tools.length > 0).map(describe)[0];
  const scoped = links.flatMap((link) =>
    link.scope ? [{ ...describe(link), scope: link.scope }] : [],
  );
  const wholeWrites = whole?.writes ?? false;
  const narrowed = scoped.some((link) => !link.writes);
  // Few backends can grant "everything except", so list the declared sub-components that have no
  // link.
  const remainder = declared.flatMap(({ target, scope }): ScopedLink[] => {
    const linked = scoped.some((link) => link.target === target);
    return whole?.writes && narrowed && !linked ? [{ ...whole, target, scope, implied: true }] : [];
  });
  return {
    component,
    whole,
    scopes: [...scoped.filter(({ tools }) => tools.length > 0), ...remainder],
    exceptions: scoped.filter(({ tools }) => tools.length === 0),
    declared,
    writesEverywhere: wholeWrites && !narrowed,
    tools: [...new Set(links.flatMap((link) => describe(link).tools))].sort(),
  };
}

/** Whether a link, or all of a component's links, grant one of these tools. */
export function grants(holder: { tools: string[] } | undefined, ...tools: string[]): boolean {
  return holder?.tools.some((tool) => tools.includes(tool)) ?? false;
}
