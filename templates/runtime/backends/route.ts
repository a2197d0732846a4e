import type { Agent } from "node:http";

/** The agent that carries requests to a URL, or undefined if they go there directly. */
export type Router = (url: URL) => Agent | undefined;

/** One for the process, so that a team's own services follow it without being told. */
let router: Router | undefined;

export function setRouter(next: Router | undefined): void {
  router = next;
}

export const agentFor: Router = (url) => router?.(url);

/**
 * Says so if the environment names a proxy that the stack does not. A variable alone must not be able
 * to send every credential another way.
 */
export function ignoredProxyNotice(variables: NodeJS.ProcessEnv): string | undefined {
  const names = ["HTTPS_PROXY", "https_proxy", "HTTP_PROXY", "http_proxy"];
  const name = router ? undefined : names.find((each) => variables[each]);
  return (
    name && `${name} is ignored. To use it, give mcp the attribute proxy: { url: "\${${name}}" }.`
  );
}
