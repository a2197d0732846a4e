import { replaceReferences } from "../../../templates/runtime/for-generator.ts";
import { sortedBy } from "../../foundation/sorting.ts";
import { check } from "../../foundation/yaml/check.ts";
import { guessTypes } from "../../foundation/yaml/coerce.ts";
import type { Path, Source } from "../../foundation/yaml/source.ts";
import type { ComponentType, ServiceType } from "../catalog/types.ts";
import { isService } from "../catalog/types.ts";
import { attributesSchema } from "./attribute-schema.ts";
import { hiddenAddressOf } from "./marked-attributes.ts";
import { checkValues } from "./secrets.ts";
import { type Attributes, dnsName } from "./stack.ts";

interface Owner {
  name: string;
  namespace: string;
  type: ComponentType;
}

/** A component's attributes, checked, with its address and other defaults filled in. */
export function readAttributes(
  source: Source,
  path: Path,
  given: Attributes,
  owner: Owner,
): Attributes {
  const { type } = owner;
  checkValues(source, path, given, type);
  const address = { host: defaultHost(owner), port: type.port };
  if (!isService(type)) return inOrder({ ...(!given.url && address), ...freeAttributes(given) });

  const attributes = check<Attributes>(source, path, given, attributesSchema(type.service)) ?? {};
  const hidden = hiddenAddressOf({ type, attributes });
  checkCombinations(source, path, attributes, hidden);
  if (hidden) return inOrder(attributes);
  const defaults = Object.entries(type.service.attributes).flatMap(([name, attribute]) =>
    attribute.default === undefined ? [] : [[name, guessTypes(attribute.default)]],
  );
  const all: Attributes = { ...address, ...Object.fromEntries(defaults), ...attributes };
  return inOrder(type.service.protocol === "tcp" ? all : withUrl(all, type));
}

export function freeAttributes(given: Attributes): Attributes {
  return Object.fromEntries(
    Object.entries(given).map(([name, value]) => [name, guessTypes(value)]),
  );
}

/** Sorts attributes by name, so that their order in the stack file does not affect the output. */
export function inOrder(attributes: Attributes): Attributes {
  return Object.fromEntries(sortedBy(Object.entries(attributes), ([name]) => name));
}

function defaultHost({ name, namespace, type }: Owner): string {
  return type.host.replace("{name}", dnsName(name)).replace("{namespace}", dnsName(namespace));
}

function withUrl({ host, port, ...others }: Attributes, { service }: ServiceType): Attributes {
  const secure = others.ca_cert || others.client_cert || others.tls_verify === false;
  const scheme = secure ? "https" : service.protocol;
  return { url: `${scheme}://${host}:${port}`, ...others };
}

function checkCombinations(
  source: Source,
  path: Path,
  attributes: Attributes,
  hiddenAddress: string | undefined,
): void {
  const report = (name: string, message: string, fix: string): void =>
    source.error([...path, name], message, fix);
  const has = (name: string): boolean => attributes[name] !== undefined;
  const { url, host } = attributes;
  if (has("url") && (has("host") || has("port"))) {
    report("url", "url is given together with host or port.", "Keep url alone, or host and port.");
  }
  const other = ["url", "host", "port"].find((name) => name !== hiddenAddress && has(name));
  if (hiddenAddress && hiddenAddress !== "url" && other) {
    report(other, `${other} is given together with ${hiddenAddress}.`, "Keep one of the two.");
  }
  const needless = attributes.tls === false ? "tls: false" : has("ca_cert") && "ca_cert";
  if (attributes.tls_verify === false && needless) {
    report(
      "tls_verify",
      `tls_verify: false is given together with ${needless}.`,
      "Keep one of the two.",
    );
  }
  if (has("token") && has("password")) {
    report(
      "token",
      "token is given together with password.",
      "Keep the one that the backend takes.",
    );
  }
  if (has("client_cert") !== has("client_key")) {
    const given = has("client_cert") ? "client_cert" : "client_key";
    report(given, "client_cert and client_key go together.", "Add the other one.");
  }
  if (
    typeof host === "string" &&
    !/^([\w.-]+|[\da-f:.]*:[\da-f:.]*:[\da-f:.]*)$/i.test(sample(host))
  ) {
    report(
      "host",
      "host is not a host name or an IP address.",
      "Leave out the scheme and the port.",
    );
  }
  if (typeof url === "string" && hiddenAddress !== "url") checkUrl(source, [...path, "url"], url);
}

export function checkUrl(source: Source, path: Path, url: string): void {
  const text = /^\$\{\w+\}/.test(url) ? "http://host" : sample(url);
  if (/^\w+:\/\/[^/]*@/.test(text)) {
    source.conceal(path);
    source.error(path, "A URL cannot hold credentials.", "Give them as username and password.");
  } else if (!/^https?:\/\/\S+$/.test(text) || !URL.canParse(text)) {
    source.error(path, "This is not an http or https URL.", "Write it as https://host:port/path.");
  }
}

/** The text as it might be once its variables are set. */
function sample(text: string): string {
  return replaceReferences(text, ({ fallback }) => fallback || "1");
}
