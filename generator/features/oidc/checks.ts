import type { Source } from "../../foundation/yaml/source.ts";
import type { Component, Stack } from "../../pipeline/stack/stack.ts";

export function checkTokenExchange(
  source: Source,
  component: Component,
  serverHasClient: boolean,
): void {
  const refuse = (message: string, fix: string): void =>
    source.error([...component.path, "token_exchange"], message, fix, "key");
  const own = ["token", "username", "password"].find((name) => name in component.attributes);
  if (!component.type.service?.attributes.token) {
    refuse(`A ${component.type.name} takes no bearer token.`, "Remove token_exchange.");
  } else if (own) {
    refuse(`token_exchange is given together with ${own}.`, "Keep one way to log in.");
  } else if (!serverHasClient) {
    const fix = "Give components.mcp.attributes.oidc, with client_id and client_secret.";
    refuse("token_exchange needs the server to have a client at an OIDC issuer.", fix);
  }
}

/**
 * Reports query parameters that take a token's claim, since without an issuer no caller has a
 * token.
 */
export function refuseClaims({ source, accessLinks }: Stack): void {
  for (const component of new Set(accessLinks.map(({ to }) => to.component))) {
    for (const [name, { params = [] }] of Object.entries(component.queries)) {
      params.forEach(({ claim }, index) => {
        if (claim === undefined) return;
        const path = [...component.path, "queries", name, "params", index, "claim"];
        source.error(
          path,
          "A claim comes from an OIDC token.",
          "Give components.mcp.attributes.oidc.",
        );
      });
    }
  }
}
