import { stringify } from "yaml";
import type { LinkConfig } from "../../../templates/runtime/for-generator.ts";
import { mayEnclose } from "../../access/scopes.ts";
import type { Plan } from "../../pipeline/plan/types.ts";
import { instancesOf } from "../../pipeline/plan/types.ts";
import type { LinkEntry } from "../../pipeline/stack/schema.ts";
import { type AccessLink, MCP } from "../../pipeline/stack/stack.ts";
import type { Usage } from "./usage.ts";

/** The access that a stack grants and that the audit log shows no use of. */
export interface Unused {
  stack: string;
  /** The times of the stack's first and last line. */
  period: { from: string; to: string };
  calls: number;
  links: string[];
  /** For each link that was used, its tools that were not. */
  tools: { link: string; tools: string[] }[];
  keys: string[];
  /** The links from `mcp` that would have allowed every call in the log. */
  tighter_links: LinkEntry[];
}

export function findUnused(plan: Plan, usage: Usage, period: Unused["period"]): Unused {
  const usedBy = ({ target }: LinkConfig): string[] => [...(usage.tools.get(target) ?? [])].sort();
  const unused: Unused = {
    stack: plan.stack.name,
    period,
    calls: usage.calls,
    links: [],
    tools: [],
    keys: plan.keys.map(({ name }) => name).filter((name) => !usage.callers.has(name)),
    tighter_links: [],
  };
  for (const { component, config, available } of instancesOf(plan)) {
    for (const link of config.links) {
      const used = usedBy(link);
      const idle = link.tools.filter((tool) => !used.includes(tool));
      const entry = { from: MCP, to: link.target };
      if (used.length === 0) {
        if (idle.length > 0) unused.links.push(link.target);
        // Removing the link would leave its scope to a broader or an implicit link, so deny all
        // instead.
        const covered = config.links.some(
          (other) =>
            other !== link &&
            usedBy(other).length > 0 &&
            mayEnclose(component.type, other.scope, link.scope),
        );
        if (covered || component.type.service?.comesWith)
          unused.tighter_links.push({ ...entry, deny: ["*"] });
        continue;
      }
      if (idle.length > 0) unused.tools.push({ link: link.target, tools: idle });
      const writes = available.some(
        ({ name, access, commands }) =>
          used.includes(name) && (access === "write" || (commands && link.shell)),
      );
      const written = plan.stack.accessLinks.find(({ to }) => to.text === link.target);
      unused.tighter_links.push({
        ...entry,
        ...(writes && { access: link.access, shell: link.shell }),
        allow: used,
        ...termsOf(written),
      });
    }
  }
  return unused;
}

export function printLinks(links: LinkEntry[]): string[] {
  const lines = links.map(
    (link) =>
      `  - ${stringify(link, { collectionStyle: "flow", lineWidth: 0, blockQuote: false }).trim()}`,
  );
  return lines.length > 0 ? ["links:", ...lines] : ["links: []"];
}

function termsOf(link: AccessLink | undefined): Partial<LinkEntry> {
  return { tables: link?.tables, ...link?.options };
}
