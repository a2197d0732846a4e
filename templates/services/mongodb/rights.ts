import { type GrantedLink, grants, type Links } from "../../rights/index.ts";

export interface Privilege {
  /** An empty `db` is every database, and an empty `collection` every collection but the system's. */
  resource: { db?: string; collection?: string; cluster?: boolean; anyResource?: boolean };
  actions: string[];
}

export const READING = ["find", "listCollections", "listIndexes", "collStats", "indexStats"];

/**
 * The rights that the links need. The script, `gen-stack grant` and drift detection all use this.
 */
export function wantedRights({ whole, scopes, writesEverywhere }: Links): Privilege[] {
  const onDatabase = (db: string, link: GrantedLink | undefined): Privilege => ({
    resource: { db, collection: "" },
    actions: [
      ...READING,
      // An update may be an upsert.
      ...(grants(link, "insert", "update") ? ["insert"] : []),
      ...(grants(link, "update") ? ["update"] : []),
      ...(grants(link, "delete") ? ["remove"] : []),
    ],
  });
  const everywhere: Privilege[] = [
    onDatabase("", writesEverywhere ? whole : undefined),
    { resource: { cluster: true }, actions: ["listDatabases"] },
  ];
  return [...(whole ? everywhere : []), ...scopes.map((link) => onDatabase(link.scope.name, link))];
}
