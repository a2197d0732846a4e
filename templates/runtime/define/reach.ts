import type { LinkConfig, Scope } from "./config.ts";
import { ApprovalNeeded, invalidInput, refusal } from "./errors.ts";
import { describeScope } from "./scope.ts";

type Within = Scope["within"];

/** Where one tool may act on one component. For each name, the most specific link decides. */
export class Reach {
  /** Whether a link to the whole component, not to a sub-component, grants the tool. */
  readonly whole: boolean;
  /** The linked sub-components that grant the tool. */
  readonly scopes: Scope[];
  /** The linked sub-components whose links do not grant the tool. */
  readonly exceptions: Scope[];
  readonly #links: LinkConfig[];
  readonly #granted: Set<LinkConfig>;
  readonly #asking: LinkConfig[];

  /** `asking` holds the links that would grant the tool once a person approves the call. */
  constructor(
    links: LinkConfig[],
    grants: (link: LinkConfig) => boolean,
    asking: LinkConfig[] = [],
  ) {
    this.#asking = asking;
    this.#links = links.toSorted((a, b) => specificity(b.scope) - specificity(a.scope));
    this.#granted = new Set(links.filter(grants));
    this.whole = [...this.#granted].some((link) => !link.scope);
    this.scopes = [...this.#granted].flatMap((link) => link.scope ?? []);
    this.exceptions = links.flatMap((link) => (grants(link) ? [] : (link.scope ?? [])));
  }

  /** Some part of the component is out of reach, so component-wide facts must be withheld. */
  get confined(): boolean {
    return !this.whole || this.exceptions.length > 0;
  }

  allows(kind: string, name: string, within?: Within): boolean {
    const link = this.#decidingLink(kind, name, within);
    return link !== undefined && this.#granted.has(link);
  }

  /** Whether the most specific link for this scope lets agents write with any tool. */
  writable(kind: string, name: string, within?: Within): boolean {
    const link = this.#decidingLink(kind, name, within);
    return link !== undefined && link.access !== "read";
  }

  /**
   * Whether any link lets agents write. With `whole`, only a link to the whole component counts.
   */
  writes(part: "any" | "whole" = "any"): boolean {
    return this.#links.some((link) => link.access !== "read" && (part === "any" || !link.scope));
  }

  /**
   * Throws unless the tool may act on the scope. The pipeline calls this for each input that
   * declares a `scope`. A handler must call it for any other scope, such as one that the backend
   * reports.
   */
  require(kind: string, name: string, within?: Within): void {
    if (this.allows(kind, name, within)) return;
    const link = this.#decidingLink(kind, name, within);
    if (link && this.#asking.includes(link)) throw new ApprovalNeeded(link.target);
    const asked = describeScope({ kind, name, within });
    throw refusal(`This tool has no access to ${asked}.`, this.#advice());
  }

  /** The scope that a call named, else the only one in reach, else `fallback`. */
  choose(kind: string, name: string | undefined, fallback?: string): string {
    const names = this.names(kind);
    const only =
      !this.whole && names.length === 1 && this.#asking.length === 0 ? names[0] : undefined;
    const usable = fallback !== undefined && this.allows(kind, fallback) ? fallback : undefined;
    const chosen = name ?? only ?? usable;
    if (chosen === undefined) throw invalidInput(`Say which ${kind} to use.`, this.#advice());
    this.require(kind, chosen);
    return chosen;
  }

  /** The names of the linked scopes of one kind that grant the tool. */
  names(kind: string): string[] {
    return this.scopes.filter((scope) => scope.kind === kind).map((scope) => scope.name);
  }

  #decidingLink(kind: string, name: string, within: Within): LinkConfig | undefined {
    return this.#links.find(({ scope }) => {
      if (!scope) return true;
      if (scope.kind === within?.kind) return scope.name === within.name;
      if (scope.kind !== kind || scope.within?.name !== within?.name) return false;
      return scope.prefix ? name.startsWith(scope.name) : name === scope.name;
    });
  }

  #advice(): string {
    const asking = this.#asking.flatMap((link) => link.scope ?? []);
    const scopes = this.whole
      ? this.exceptions.filter((scope) => !asking.includes(scope))
      : [...this.scopes, ...asking];
    const listed = scopes.map(describeScope).join(", ");
    if (!this.whole) return `Use one of: ${listed}. More takes a change to the stack file.`;
    return listed ? `Use anything but ${listed}.` : "List them first, then name one.";
  }
}

function specificity(scope: Scope | undefined): number {
  if (!scope) return -1;
  return scope.within ? Number.MAX_SAFE_INTEGER : scope.name.length;
}
