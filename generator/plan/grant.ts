import type { LinkConfig } from "../../templates/runtime/define/config.ts";
import { matchesAny } from "../../templates/runtime/define/glob.ts";
import type { Declaration } from "../../templates/runtime/define/service.ts";
import { suggest } from "../diagnostics/suggest.ts";
import type { AccessLink } from "../stack/stack.ts";
import type { Source } from "../yaml/source.ts";
import type { AvailableTool } from "./derive.ts";

/** The tools that one link grants: `access` sets the most, `allow` narrows it, and `deny` wins. */
export function grantLink(source: Source, link: AccessLink, all: AvailableTool[]): LinkConfig {
  checkPatterns(source, link, all);
  const scope = link.to.sub?.scope;
  const granted = all
    .filter(({ database }) => !scope || database === undefined || database === scope.name)
    .filter((tool) => tool.access === "read" || link.access !== "read")
    .filter((tool) => !link.allow || matchesAny(link.allow, tool.name))
    .filter((tool) => !matchesAny(link.deny, tool.name));
  const shell = link.shell && granted.some((tool) => tool.commands);
  return {
    target: link.to.text,
    // With every write tool denied, the backend's grant must not allow writes either.
    access: shell || granted.some(writes) ? link.access : "read",
    ...(scope && { scope: { ...scope, ...(link.tables && { tables: link.tables }) } }),
    tools: granted.map((tool) => tool.name).sort(),
    ...(shell && { shell }),
    ...(link.expires && { expires: link.expires }),
  };
}

function checkPatterns(source: Source, link: AccessLink, tools: Declaration[]): void {
  for (const key of ["allow", "deny"] as const) {
    link[key]?.forEach((pattern, index) => {
      const path = [...link.path, key, index];
      const matches = tools.filter((tool) => matchesAny([pattern], tool.name));
      if (matches.length === 0) {
        const fix = suggest(
          pattern,
          tools.map((tool) => tool.name),
        );
        source.error(path, `"${pattern}" matches no tool of ${link.to.component.name}.`, fix);
      } else if (key === "allow" && link.access === "read" && matches.every(writes)) {
        const message = `"${pattern}" matches only write tools, which a read link does not grant.`;
        source.warn(path, message, "Remove it, or raise the link's access.");
      }
    });
  }
}

function writes(tool: Declaration): boolean {
  return tool.access === "write";
}
