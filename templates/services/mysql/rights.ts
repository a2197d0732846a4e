import type { Links } from "../../rights/index.ts";

export const READING = ["SELECT", "SHOW VIEW"];
export const WRITING = ["INSERT", "UPDATE", "DELETE"];

export interface WantedGrant {
  target: string;
  /** Null for every database. */
  database: string | null;
  privileges: string[];
}

/**
 * The rights that the links need. The script, `gen-stack grant` and drift detection all use this.
 */
export function wantedRights({ whole, scopes, writesEverywhere }: Links): WantedGrant[] {
  const grant = (target: string, database: string | null, writes: boolean): WantedGrant => ({
    target,
    database,
    privileges: writes ? [...READING, ...WRITING] : READING,
  });
  return [
    ...(whole ? [grant(whole.target, null, writesEverywhere)] : []),
    ...scopes.map(({ target, scope, writes }) => grant(target, scope.name, writes)),
  ];
}

/**
 * Whether the account needs EXECUTE on a function: `allowed`, the component's `allow_functions`,
 * names it, and a link covers its database.
 */
export function wantsToCall(
  { whole, scopes, exceptions }: Links,
  allowed: string[],
  { database, name }: { database: string; name: string },
): boolean {
  if (!allowed.some((each) => each.toLowerCase() === name.toLowerCase())) return false;
  if (scopes.some(({ scope }) => scope.name === database)) return true;
  const withheld = database === "mysql" || exceptions.some(({ scope }) => scope.name === database);
  return whole !== undefined && !withheld;
}
