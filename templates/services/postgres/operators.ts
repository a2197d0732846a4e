import {
  type CustomResource,
  inSecret,
  type ManagedServer,
  type Operators,
  partOf,
} from "../../operators/index.ts";

/** CloudNativePG. */
export const operators: Operators = {
  "Cluster.postgresql.cnpg.io": cluster,
  "Pooler.postgresql.cnpg.io": ({ name, spec }) => ({
    type: "pgbouncer",
    services: [name],
    port: "5432",
    needs: [`${spec.text("cluster", "name")}-rw`],
  }),
};

function cluster({ name, spec, members }: CustomResource): ManagedServer {
  const methods = ["initdb", "recovery", "pg_basebackup"];
  const method = methods.find((each) => spec.has("bootstrap", each)) ?? "initdb";
  const database = spec.text("bootstrap", method, "database") || "app";
  const secret = spec.text("bootstrap", method, "secret", "name") || `${name}-app`;
  const declared = members("Database.postgresql.cnpg.io", "spec", "cluster", "name");
  return {
    type: "cnpg",
    services: [`${name}-rw`, `${name}-ro`, `${name}-r`],
    secrets: [secret],
    attributes: {
      username: spec.text("bootstrap", method, "owner") || database,
      password: inSecret(secret, "password"),
    },
    parts: [
      { kind: "database", name: database },
      ...declared.map((each) => partOf("database", each, "name")),
    ],
  };
}
