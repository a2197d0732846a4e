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
