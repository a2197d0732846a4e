import type { Json, Schema } from "gen-stack/runtime";
import { asList, asNode, asText, type Node, quote, Unsupported } from "../../schemas/document.ts";
import { portableSchema } from "../../schemas/portable-schema.ts";
import type { Document } from "../../schemas/references.ts";
import {
  DIGITS,
  type Encoding,
  isJsonType,
  type KeyPlace,
  LOCATIONS,
  type Location,
  type Parameter,
  PLACEHOLDER,
  type Style,
} from "./operation.ts";
import { versionOf } from "./version.ts";

/** The first of each is the default. */
const STYLES: Record<Location, Style[]> = {
  path: ["simple", "label", "matrix"],
  query: ["form", "spaceDelimited", "pipeDelimited", "deepObject"],
  header: ["simple"],
  cookie: ["form"],
};

const COLLECTION_FORMATS = new Map<string, Style>([
  ["ssv", "spaceDelimited"],
  ["tsv", "tabDelimited"],
  ["pipes", "pipeDelimited"],
]);

/** Headers whose parameters the OpenAPI specification says to ignore. */
const IGNORED_HEADER = /^(accept|content-type|authorization)$/i;

/** Headers that would let an agent choose the method, the route, the tenant or the framing. */
const RESERVED_HEADER =
  /^(host|connection|upgrade|expect|te|cookie|forwarded|content-(length|encoding)|(accept|transfer)-encoding|(proxy|x-forwarded|x-original|x-rewrite)-.*|x-(http-)?method(-override)?|x-scope-orgid)$/i;

export const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;

const LONGEST_ARGUMENT = 56;
const OWN_ARGUMENTS = ["body", "instance", "result_limit", "result_offset"];

export interface Argument {
  name: string;
  parameter: Parameter;
  schema: Schema;
  required: boolean;
}

/** The operation's own parameters replace those of its path that have the same name and place. */
export function declaredParameters(item: Node, operation: Node): Node[] {
  const all = [...asList(item.parameters), ...asList(operation.parameters)].map(asNode);
  return [...new Map(all.map((each) => [identity(each), each])).values()];
}

export function readParameters(
  document: Document,
  path: string,
  declared: Node[],
  keys: KeyPlace[],
): { offered: Argument[]; withheld: string[] } {
  const placeholders = new Set([...path.matchAll(PLACEHOLDER)].map(([, name = ""]) => name));
  const known = new Set(declared.map(identity));
  const undeclared = [...placeholders]
    .map((name): Node => ({ name, in: "path", type: "string", schema: { type: "string" } }))
    .filter((each) => !known.has(identity(each)));
  const credentials = new Set(keys.map(identity));
  const taken = new Set(OWN_ARGUMENTS);
  const offered: Argument[] = [];
  const withheld: string[] = [];
  for (const node of [...declared, ...undeclared]) {
    if (versionOf(document.root) === "2.0" && (node.in === "body" || node.in === "formData"))
      continue;
    const { name, place } = locate(node);
    if (credentials.has(identity(node))) continue;
    if (
      place === "header" ? IGNORED_HEADER.test(name) : place === "path" && !placeholders.has(name)
    )
      continue;
    const required = place === "path" || node.required === true;
    if (place === "header" ? RESERVED_HEADER.test(name) : name === "_method") {
      if (required) throw new Unsupported(`it needs ${quote(name)}, which agents may not set`);
      withheld.push(name);
      continue;
    }
    const argument = argumentName(name, place, taken);
    const { encoding, schema } = readValue(document, node, place);
    const parameter = { name, in: place, ...encoding, ...(argument !== name && { argument }) };
    offered.push({ name: argument, parameter, schema, required });
  }
  return { offered, withheld };
}

/** How a parameter, or a field of a form, is written. */
export function readEncoding(document: Document, node: Node, place: Location): Encoding {
  const [usual = "form"] = STYLES[place];
  if (versionOf(document.root) === "2.0") {
    const format = asText(node.collectionFormat);
    return { style: COLLECTION_FORMATS.get(format) ?? usual, explode: format === "multi" };
  }
  const style = STYLES[place].find((each) => each === (node.style ?? usual));
  if (!style) throw new Unsupported(`a ${place} value cannot have the style ${quote(node.style)}`);
  return {
    style,
    explode: typeof node.explode === "boolean" ? node.explode : style === "form",
    ...(node.allowReserved === true && place === "query" && { allowReserved: true }),
  };
}

/** Swagger 2.0 has a schema's keywords on the parameter itself. */
export function inlineSchema({ required: _required, schema, ...keywords }: Node): Node {
  return { ...asNode(schema), ...keywords };
}

function readValue(
  document: Document,
  node: Node,
  place: Location,
): { encoding: Encoding; schema: Schema } {
  const [mediaType = "", media] = Object.entries(asNode(node.content))[0] ?? [];
  const json = isJsonType(mediaType);
  const given =
    versionOf(document.root) === "2.0" ? inlineSchema(node) : (asNode(media).schema ?? node.schema);
  // Whatever it is called, an integer in a path identifies something.
  const name = place === "path" ? "id" : asText(node.name);
  const options = { name, nulls: json, digits: DIGITS };
  const schema = portableSchema(document, described(given, node), options);
  if (json) return { encoding: { style: "json", explode: false }, schema };
  if (mediaType && (schema.type === "object" || schema.type === "array")) {
    throw new Unsupported(`its parameter ${quote(node.name)} is sent as ${quote(mediaType)}`);
  }
  return { encoding: readEncoding(document, node, place), schema };
}

/** A schema with the description of the parameter or body that holds it. */
export function described(schema: Json | undefined, { description, deprecated }: Node): Node {
  return {
    ...asNode(schema),
    ...(description && { description }),
    ...(deprecated && { deprecated }),
  };
}

function locate(node: Node): { name: string; place: Location } {
  const name = asText(node.name);
  const place = LOCATIONS.find((each) => each === node.in);
  if (!name) throw new Unsupported("one of its parameters has no name");
  if (!place) throw new Unsupported(`its parameter ${quote(name)} is in ${quote(node.in)}`);
  if ((place === "header" || place === "cookie") && !HEADER_NAME.test(name)) {
    throw new Unsupported(`${quote(name)} cannot be the name of a ${place}`);
  }
  return { name, place };
}

function identity(parameter: Node): string {
  const name = asText(parameter.name);
  return `${asText(parameter.in)} ${parameter.in === "header" ? name.toLowerCase() : name}`;
}

/** Clients take only letters, digits and `_.-` in an argument's name. */
function argumentName(name: string, place: Location, taken: Set<string>): string {
  const words = name.split(/[^\w.-]+/).filter(Boolean);
  const plain = words.join("_").slice(0, LONGEST_ARGUMENT - place.length) || place;
  const free = (each: string): boolean => !taken.has(each) && !(each in Object.prototype);
  const chosen = [plain, `${place}_${plain}`].find(free) ?? `${place}_${plain}_${taken.size}`;
  if (!free(chosen)) throw new Unsupported(`its parameter ${quote(name)} has no name of its own`);
  taken.add(chosen);
  return chosen;
}
