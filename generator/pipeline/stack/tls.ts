import { type Json, replaceReferences } from "../../../templates/runtime/for-generator.ts";

/** Each of these turns TLS on. */
const IMPLY_TLS = ["ca_cert", "client_cert", "tls_server_name"];

/** Whether a component may accept any certificate. A variable might say so, so one counts. */
export function skipsVerification({
  tls_verify = true,
}: Record<string, Json | undefined>): boolean {
  return tls_verify !== true;
}

/** Whether a component uses TLS and checks the certificate, whatever its variables are set to. */
export function usesTls(attributes: Record<string, Json | undefined>): boolean {
  const { url, tls } = attributes;
  if (skipsVerification(attributes)) return false;
  if (typeof url === "string" && /^https?:/.test(url)) return url.startsWith("https://");
  return tls === true || IMPLY_TLS.some((name) => cannotBeEmpty(attributes[name]));
}

/** A variable with no default is an error when it is empty, so only `${NAME:-}` can come to nothing. */
function cannotBeEmpty(value: Json | undefined): boolean {
  return (
    typeof value === "string" &&
    replaceReferences(value, ({ fallback }) => fallback ?? "set") !== ""
  );
}
