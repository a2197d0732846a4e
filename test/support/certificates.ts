import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { serverFolder } from "./backends/process.ts";
import { mustRun } from "./repo.ts";

/** A private CA, with a certificate for 127.0.0.1 and one for the client `agent`. Needs openssl. */
export async function createCertificates({ days = 90 } = {}) {
  const folder = serverFolder();
  const issue = async (name, subject, ...more) => {
    const key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes"];
    const out = ["-keyout", `${name}.key`, "-out", `${name}.crt`, "-days", `${days}`];
    await mustRun("openssl", ["req", "-x509", ...key, ...out, "-subj", `/CN=${subject}`, ...more], {
      cwd: folder,
    });
    const [certFile, keyFile] = [join(folder, `${name}.crt`), join(folder, `${name}.key`)];
    chmodSync(keyFile, 0o644);
    return {
      certFile,
      keyFile,
      cert: readFileSync(certFile, "utf8"),
      key: readFileSync(keyFile, "utf8"),
    };
  };
  const signed = ["-CA", "ca.crt", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"];
  const names = "subjectAltName=IP:127.0.0.1,DNS:localhost";
  return {
    ca: await issue("ca", "Test CA"),
    server: await issue("server", "localhost", ...signed, "-addext", names),
    client: await issue("client", "agent", ...signed),
  };
}
