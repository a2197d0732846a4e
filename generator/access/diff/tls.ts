import { referencesIn } from "../../../templates/runtime/for-generator.ts";
import { sortedBy } from "../../foundation/sorting.ts";
import { skipsVerification, usesTls } from "../../pipeline/stack/tls.ts";
import type { CoreAccess, Egress, Reviewed } from "../model.ts";
import { type Finding, narrow } from "./change.ts";

type Linked = CoreAccess["components"][number];

/** A client certificate is a credential, so it is not among these. */
const TLS_ATTRIBUTES = ["tls", "ca_cert", "tls_server_name"];

/**
 * Turning TLS on changes attributes, variables and addresses, each of which would count as widening.
 * This returns `before` as if it already had them, so that only the other differences are left.
 */
export function assumeTls(
  before: Reviewed,
  after: Reviewed,
): { before: Reviewed; findings: Finding[] } {
  let assumed = before;
  const findings: Finding[] = [];
  for (const is of after.components ?? []) {
    const was = before.components?.find(({ name }) => name === is.name);
    if (!was || !isSurelyPlain(was) || !usesTls(is.attributes)) continue;
    assumed = withTls(assumed, was, is, after);
    findings.push(narrow(`the server now uses TLS to ${is.name}`));
  }
  return { before: assumed, findings };
}

/** If a variable could have turned TLS on already, a new CA or name may be a change of trust. */
function isSurelyPlain({ attributes, address_from }: Linked): boolean {
  const { url, tls = false, ca_cert, client_cert, tls_server_name } = attributes;
  if (address_from || skipsVerification(attributes)) return false;
  if (typeof url === "string") return url.startsWith("http://");
  return tls === false && !ca_cert && !client_cert && !tls_server_name;
}

function withTls(file: Reviewed, was: Linked, is: Linked, after: Reviewed): Reviewed {
  const { url } = was.attributes;
  const secureUrl = typeof url === "string" ? url.replace(/^http:/, "https:") : undefined;
  const sameUrl = secureUrl !== undefined && secureUrl === is.attributes.url;
  const settings = Object.entries(is.attributes).filter(([name]) => TLS_ATTRIBUTES.includes(name));
  const kept = Object.entries(was.attributes).filter(([name]) => !TLS_ATTRIBUTES.includes(name));
  const attributes = {
    ...Object.fromEntries([...kept, ...settings]),
    ...(sameUrl && { url: secureUrl }),
  };

  const named = settings.flatMap(([, value]) => referencesIn(value).map(({ name }) => name));
  const others = (file.variables ?? []).filter(
    (use) => use.component !== is.name || !named.includes(use.variable),
  );
  const added = (after.variables ?? []).filter(
    (use) => use.component === is.name && named.includes(use.variable),
  );
  const port = after.egress?.find(
    ({ to, address }) => to === is.name && address === secureUrl,
  )?.port;
  return {
    ...file,
    components: file.components?.map((each) => (each === was ? { ...was, attributes } : each)),
    variables: sortedBy(
      [...others, ...added],
      ({ variable, component }) => `${variable} ${component}`,
    ),
    egress: file.egress?.map((each) =>
      sameUrl && port && each.to === is.name && each.address === url
        ? { ...each, address: secureUrl, port, ...withPort(each, port) }
        : each,
    ),
  };
}

function withPort({ ports, port: old }: Egress, port: number): Pick<Egress, "ports"> {
  return ports ? { ports: ports.map((each) => (each === old ? port : each)) } : {};
}
