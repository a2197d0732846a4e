import type { Declaration, LinkConfig } from "../../../templates/runtime/for-generator.ts";
import { matchesAny } from "../../../templates/runtime/for-generator.ts";
import { suggest } from "../../foundation/diagnostics/suggest.ts";
import type { Source } from "../../foundation/yaml/source.ts";
import { declaresScope } from "../catalog/types.ts";
import { enforcedOptions } from "../stack/link-options.ts";
import type { AccessLink } from "../stack/stack.ts";
import type { AvailableTool } from "./types.ts";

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
    ...enforcedOptions(link.options),
  };
}

/**
 * Warns of a repository's own tools that declare no scope under a confined link. The handler may
 * check the scope, but the generator cannot verify that.
 */
export function warnOfUnscopedTools(
  source: Source,
  links: AccessLink[],
  granted: LinkConfig[],
  all: AvailableTool[],
): void {
  const confined = links.find(({ to }) => to.sub);
  if (confined?.to.component.type.service?.origin !== "own") return;
  const silent = all
    .filter((tool) => !declaresScope(tool) && tool.definition === undefined)
    .filter(({ name }) => granted.some(({ tools }) => tools.includes(name)));
  if (silent.length === 0) return;
  source.warn(
    [...confined.path, "to"],
    `The server cannot keep ${silent.map(({ name }) => name).join(", ")} within ${confined.to.text}, unless the handler does.`,
    `In tools.ts, give the input that names the ${confined.to.sub?.type} scope: "${confined.to.sub?.type}", or say in unscoped why there is none.`,
  );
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
