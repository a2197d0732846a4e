import { expect, it } from "vitest";
import { fromMcp, plan, render, shop } from "../support/stacks.ts";

it("gives a write link whose write tools are all denied the grant of a read link", () => {
  const grant = (link) => render(shop({ to: "db/orders", ...link }))["grants/db.sql"];
  expect(grant({ access: "write" })).not.toBe(grant({ access: "read" }));
  expect(grant({ access: "write", allow: ["pg_query"] })).toBe(grant({ allow: ["pg_query"] }));
});

it("refuses a private key that was pasted in with a certificate", () => {
  const pem = (label) => `-----BEGIN ${label}-----\nAAAA\n-----END ${label}-----\n`;
  const messages = (ca_cert) => {
    const components = { db: { type: "postgres", attributes: { ca_cert } } };
    return plan({ components, links: fromMcp("db") }).diagnostics.map(({ message }) => message);
  };
  expect(messages(pem("CERTIFICATE"))).toEqual([]);
  expect(messages(pem("CERTIFICATE") + pem("PRIVATE KEY"))).toEqual([
    "ca_cert has a password or key written into it.",
  ]);
});
