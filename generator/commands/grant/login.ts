import type { Admin, Assignment } from "../../../templates/rights/index.ts";
import type { LinkConfig } from "../../../templates/runtime/for-generator.ts";
import { isLoginRefused, Reach, refusal } from "../../../templates/runtime/for-generator.ts";

/** Logs in as the account to each linked scope, as the server would. Throws if it cannot. */
export function logIn(admin: Admin, assignment: Assignment): Promise<void> {
  const { whole, scopes } = assignment.links;
  const parts = scopes
    .filter(({ implied }) => !implied)
    // Drop `tables`: this only tests the login, and table privileges are compared separately.
    .map(({ scope: { tables: _tables, ...scope } }) => scope);
  return probe(admin, assignment, [...(whole ? [undefined] : []), ...parts]);
}

export async function isPasswordRefused(admin: Admin, assignment: Assignment): Promise<boolean> {
  const refused = (attempt: Promise<void>): Promise<boolean> =>
    attempt.then(() => false, isLoginRefused);
  // Some backends give the same error for a wrong password and a forbidden scope, so try without a
  // scope too.
  return (
    (await refused(logIn(admin, assignment))) && refused(probe(admin, assignment, [undefined]))
  );
}

async function probe(
  { service }: Admin,
  assignment: Assignment,
  scopes: LinkConfig["scope"][],
): Promise<void> {
  const { settings, limits, signal } = assignment;
  const links = scopes.map(
    (scope): LinkConfig => ({ target: "", access: "read", scope, tools: [] }),
  );
  const client = await service.connect(settings);
  try {
    await service.probe?.({
      client,
      reach: new Reach(links, () => true),
      limits,
      signal,
      caller: { name: "grant", access: "read" },
      permitWrite: () => Promise.reject(refusal("A probe only reads.", "Report this as a fault.")),
    });
  } finally {
    await service.close?.(client);
  }
}
