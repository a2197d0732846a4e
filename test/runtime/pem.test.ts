import { X509Certificate } from "node:crypto";
import { beforeAll, expect, it } from "vitest";
import { Environment, Settings } from "../../templates/runtime/for-extensions.ts";
import { createCertificates } from "../support/certificates.ts";
import { createRepo } from "../support/repo.ts";

let ca;
let client;
beforeAll(async () => {
  ({ ca, client } = await createCertificates());
});

const tlsOf = (attributes, variables) =>
  new Settings("db", attributes, new Environment(variables)).tls();
const withCa = (CA) => tlsOf({ ca_cert: "${CA}" }, { CA });
const fileOf = (content) => createRepo({ ca: content }).path("ca");
const der = () => new X509Certificate(ca.cert).raw;

it.each([
  ["PEM after a comment", () => `# The CA\r\n${ca.cert.replaceAll("\n", "\r\n")}`],
  ["PEM with escaped line breaks", () => ca.cert.replaceAll("\n", "\\n")],
  ["PEM on one line", () => ca.cert.replaceAll("\n", " ")],
  ["base64 of PEM", () => Buffer.from(ca.cert).toString("base64")],
  ["base64 of DER", () => der().toString("base64")],
  ["a file of PEM", () => ca.certFile],
  ["a file of DER", () => fileOf(der())],
  ["a file in UTF-16", () => fileOf(Buffer.from(`\uFEFF${ca.cert}`, "utf16le"))],
])("takes a CA as %s", (_form, value) => {
  expect(withCa(value()).ca).toBe(ca.cert);
});

it.each([
  [() => "/no/such/ca.pem", "nor the path of a file that exists"],
  [() => fileOf("hello"), "holds no PEM"],
  [() => ca.key, "only a private key"],
  [() => ca.cert + ca.cert.slice(0, 200), "cut short"],
  [() => ca.cert.replace(/\n.{64}/, ""), "damaged"],
])("names the attribute and the cause: %#", (value, cause) => {
  expect(() => withCa(value())).toThrow(new RegExp(`ca_cert of db \\(\\$\\{CA}\\).*${cause}`));
});

it("takes a client's certificate and key from one file", () => {
  const BOTH = fileOf(client.key + client.cert);
  const tls = tlsOf({ client_cert: "${BOTH}", client_key: "${BOTH}" }, { BOTH });
  expect(tls).toMatchObject({ cert: client.cert, key: client.key, rejectUnauthorized: true });
});
