import type { Schema } from "gen-stack/runtime";
import {
  asList,
  asNode,
  asText,
  excerpt,
  type Node,
  quote,
  Unsupported,
} from "../../schemas/document.ts";
import { FILE, isFile } from "../../schemas/keywords.ts";
import { portableSchema } from "../../schemas/portable-schema.ts";
import type { Document } from "../../schemas/references.ts";
import { type Body, DIGITS, type Field, isJsonType } from "./operation.ts";
import { described, inlineSchema, readEncoding } from "./read-parameters.ts";
import { versionOf } from "./version.ts";

const FORM = "application/x-www-form-urlencoded";
const MULTIPART = "multipart/form-data";

const JSON_PATCH = /^application\/json-patch\+json\s*(;|$)/i;

/** RFC 6902, for a document that names the media type but describes only the patched object. */
const PATCH_LIST: Schema = {
  type: "array",
  description: "A JSON Patch.",
  items: {
    type: "object",
    properties: {
      op: { type: "string", enum: ["add", "remove", "replace", "move", "copy", "test"] },
      path: { type: "string" },
      from: { type: "string" },
      value: {},
    },
    required: ["op", "path"],
  },
};

/** Where an operation takes several, the one that a model writes best. */
const PREFERENCE: Body["kind"][] = ["json", "form", "multipart", "text", "file"];

export interface BodyArgument {
  body: Body;
  schema: Schema;
  required: boolean;
}

export function readBody(
  document: Document,
  operation: Node,
  parameters: Node[],
): BodyArgument | undefined {
  const request =
    versionOf(document.root) === "2.0"
      ? swaggerBody(document, operation, parameters)
      : asNode(operation.requestBody);
  const offers = Object.entries(asNode(request.content))
    .map(([type, media]) => ({ type, media: asNode(media) }))
    .map(({ type, media }) => {
      const file = type.includes("*") && isFile(document.keywordsOf(media.schema));
      return { type, media, kind: kindOf(type, file) };
    })
    .sort((a, b) => rank(a) - rank(b));
  for (const { type, kind, media } of offers) {
    if (!/^[ -~]+$/.test(type) || /^multipart\/(?!form-data)/i.test(type)) continue;
    const schemaOf = (offer: Node): Schema =>
      portableSchema(document, described(offer.schema, request), {
        nulls: kind === "json",
        files: kind !== "json" && kind !== "form",
        digits: DIGITS,
      });
    const schema = argumentSchema(kind, type, schemaOf(media));
    if (!schema) continue;
    const fields = readFields(document, kind, schema, asNode(media.encoding));
    const body: Body = {
      kind,
      contentType: concreteType(type, kind),
      ...(fields.length > 0 && { fields: Object.fromEntries(fields) }),
    };
    const argument = { body, schema, required: request.required === true };
    const patch = offers.find((each) => JSON_PATCH.test(each.type) && each.type !== type);
    return patch ? withJsonPatch(argument, patch.type, schemaOf(patch.media)) : argument;
  }
  if (offers.length === 0) return undefined;
  throw new Unsupported(
    `its body can only be sent as ${offers
      .slice(0, 5)
      .map(({ type }) => quote(type))
      .join(" or ")}`,
    "Let it take JSON or a form, or describe the body as a string.",
  );
}

/** A JSON Patch is a list of steps, so an object goes as any other kind of JSON. */
function rank({ type, kind }: { type: string; kind: Body["kind"] }): number {
  return PREFERENCE.indexOf(kind) + (JSON_PATCH.test(type) ? 0.5 : 0);
}

/** Lets a list be sent as a JSON Patch, beside the object that another media type takes. */
function withJsonPatch(argument: BodyArgument, patchType: string, patch: Schema): BodyArgument {
  const { body, schema } = argument;
  // ASP.NET lists the type for every body, so without a list or a merge patch it means nothing.
  if (patch.type === "object" && !/merge-patch/i.test(body.contentType)) return argument;
  const list = patch.type === "array" ? patch : PATCH_LIST;
  const both = schema.type === "object" ? { anyOf: [schema, list] } : schema;
  return { ...argument, body: { ...body, patchType }, schema: both };
}

function kindOf(type: string, file = false): Body["kind"] {
  const lower = type.toLowerCase();
  if (isJsonType(type)) return "json";
  if (/^(\*|application)\/\*/.test(type)) return file ? "file" : "json";
  if (lower.startsWith(FORM)) return "form";
  if (lower.startsWith(MULTIPART)) return "multipart";
  return /^text\/|[/+-](xml|yaml|ndjson|jsonl|graphql|sql)\b/.test(lower) ? "text" : "file";
}

function concreteType(type: string, kind: Body["kind"]): string {
  if (!type.includes("*")) return type;
  if (kind === "json") return "application/json";
  return kind === "text" ? "text/plain" : "application/octet-stream";
}

/** Undefined where the schema has a structure that the media type gives no way to write. */
function argumentSchema(kind: Body["kind"], type: string, schema: Schema): Schema | undefined {
  if (kind === "json") return schema;
  if (kind === "form" || kind === "multipart") {
    return (schema.type ?? "object") === "object" ? { ...schema, type: "object" } : undefined;
  }
  if (!isUploadSchema(schema) && (schema.properties || schema.type === "array")) return undefined;
  const description = `${schema.description ?? ""} Sent as ${excerpt(type, 80)}.`.trim();
  return kind === "file" ? { ...FILE, description } : { type: "string", description };
}

function readFields(
  document: Document,
  kind: Body["kind"],
  schema: Schema,
  encodings: Node,
): [string, Field][] {
  if (kind !== "form" && kind !== "multipart") return [];
  const shapes = [schema, ...(schema.anyOf ?? [])];
  const properties = shapes.flatMap((shape) => Object.entries(shape.properties ?? {}));
  return properties.flatMap(([name, property]): [string, Field][] => {
    const given = asNode(encodings[name]);
    const styled = ["style", "explode", "allowReserved", "collectionFormat"].some(
      (keyword) => keyword in given,
    );
    const [contentType = ""] = asText(given.contentType).split(",");
    const field: Field = {
      ...(styled && readEncoding(document, given, "query")),
      ...(isUploadSchema(property) && { file: true }),
      ...(/^[ -)+-~]+$/.test(contentType) && { contentType: contentType.trim() }),
    };
    return Object.keys(field).length > 0 ? [[name, field]] : [];
  });
}

function isUploadSchema({ properties, items, anyOf = [] }: Schema): boolean {
  return properties === FILE.properties || [items ?? [], anyOf].flat().some(isUploadSchema);
}

/** Swagger 2.0's `body` and `formData` parameters, as OpenAPI 3 would have them. */
function swaggerBody(document: Document, operation: Node, parameters: Node[]): Node {
  const consumes = asList(operation.consumes ?? document.follow(document.root.consumes)).map(
    asText,
  );
  const whole = parameters.find((each) => each.in === "body");
  if (whole) {
    const types = consumes.length > 0 ? consumes : ["application/json"];
    const content = types.map((type) => [type, { schema: whole.schema ?? {} }]);
    return { ...whole, content: Object.fromEntries(content) };
  }
  const fields = parameters.filter((each) => each.in === "formData");
  if (fields.length === 0) return {};
  const byName = (value: (field: Node) => Node): Node =>
    Object.fromEntries(fields.map((field) => [asText(field.name), value(field)]));
  const required = fields.filter((each) => each.required === true).map(({ name }) => asText(name));
  const multipart =
    fields.some((each) => each.type === "file") ||
    (consumes.some((type) => kindOf(type) === "multipart") && !consumes.includes(FORM));
  const media = {
    schema: { type: "object", properties: byName(inlineSchema), required },
    encoding: byName(
      ({ type, collectionFormat = "csv" }): Node => (type === "array" ? { collectionFormat } : {}),
    ),
  };
  return { required: required.length > 0, content: { [multipart ? MULTIPART : FORM]: media } };
}
