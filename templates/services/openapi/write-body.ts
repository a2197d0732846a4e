import { randomUUID } from "node:crypto";
import { fromBase64, invalidInput, type Json, refusal, type Schema } from "gen-stack/runtime";
import { type Body, DIGITS, type Field, isJsonType } from "./operation.ts";
import { asPairs, isObject, percentEncode, verbatim } from "./styles.ts";

const BYTES = "application/octet-stream";

interface Content {
  type: string;
  content: string | Buffer;
}

type Part = Partial<Content> & Pick<Content, "content"> & { name: string; filename?: string };

export function writeBody(body: Body, value: Json, schema: Schema): Content {
  const { kind, contentType: type, fields = {} } = body;
  if (kind === "json") {
    const patchType = Array.isArray(value) ? body.patchType : undefined;
    return { type: patchType ?? type, content: exactJson(value, [schema]) };
  }
  if (kind === "text") return { type, content: String(value) };
  if (kind === "file") return readUpload("body", value, type);

  const given = Object.entries(isObject(value) ? value : {}).filter(([, item]) => item !== null);
  const parts = given.flatMap(([name, item]) =>
    partsOf(name, item, fields[name] ?? {}, kind, inside([schema], name)),
  );
  if (parts.some(({ name }) => name === "_method")) {
    throw refusal("A form cannot set _method.", "Use the tool of the operation that you mean.");
  }
  if (kind === "multipart") return multipart(parts);
  return { type, content: parts.map(({ name, content }) => `${name}=${content}`).join("&") };
}

/** JSON in which an integer that had to arrive as text is a number again. */
function exactJson(value: Json, schemas: Schema[]): string {
  if (Array.isArray(value)) {
    const items = schemas.flatMap(optionsOf).flatMap((schema) => schema.items ?? []);
    return `[${value.map((item) => exactJson(item, items)).join(",")}]`;
  }
  if (isObject(value)) {
    const fields = Object.entries(value).map(
      ([name, item]) => `${JSON.stringify(name)}:${exactJson(item, inside(schemas, name))}`,
    );
    return `{${fields.join(",")}}`;
  }
  if (typeof value !== "string" || !new RegExp(DIGITS).test(value)) return JSON.stringify(value);
  const texts = schemas.flatMap(optionsOf).filter(({ type }) => type === "string");
  const integer = texts.length > 0 && texts.every(({ pattern }) => pattern === DIGITS);
  return integer ? value : JSON.stringify(value);
}

function optionsOf(schema: Schema): Schema[] {
  return [schema, ...(schema.anyOf ?? []).flatMap(optionsOf)];
}

function inside(schemas: Schema[], name: string): Schema[] {
  return schemas
    .flatMap(optionsOf)
    .flatMap((schema) => schema.properties?.[name] ?? (schema.additionalProperties || []));
}

/** Unless a field has a style, a list repeats the field and an object is JSON. */
function partsOf(
  name: string,
  value: Json,
  field: Field,
  kind: Body["kind"],
  schemas: Schema[],
): Part[] {
  const { style, explode = false, allowReserved, file, contentType } = field;
  const encode = kind === "form" ? percentEncode : verbatim;
  if (style && !file) {
    const pairs = asPairs(name, value, { style, explode, allowReserved }, encode);
    return pairs.map(([key, content]) => ({ name: key, content }));
  }
  const json = contentType !== undefined && isJsonType(contentType) && !file;
  return (json ? [value] : [value].flat()).map((item): Part => {
    if (file && isObject(item)) {
      const filename = String(item.filename ?? name);
      return { name, filename, ...readUpload(name, item, contentType ?? BYTES) };
    }
    if (typeof item !== "object") {
      return { name: encode(name), type: contentType, content: encode(String(item)) };
    }
    const shapes = [...schemas, ...schemas.flatMap((schema) => schema.items ?? [])];
    const content = encode(exactJson(item, shapes));
    return { name: encode(name), type: contentType ?? "application/json", content };
  });
}

function readUpload(name: string, file: Json, usualType: string): Content {
  const { text, base64, content_type: given = usualType } = isObject(file) ? file : {};
  const type = String(given);
  if (!/^[ -~]+$/.test(type)) {
    throw invalidInput(`The content_type of ${name} is not a media type.`, "Write it as text/csv.");
  }
  if (typeof text === "string" && base64 === undefined) return { type, content: text };
  if (typeof base64 === "string" && text === undefined) {
    return { type, content: fromBase64(`${name}.base64`, base64) };
  }
  throw invalidInput(`${name} needs either text or base64.`, "Give exactly one of them.");
}

/** Written here because `FormData` rewrites line ends, and makes a file of each typed part. */
function multipart(parts: Part[]): Content {
  const boundary = randomUUID();
  const quoted = (text: string): string => `"${text.replace(/["\\\r\n]/g, percentEncode)}"`;
  const chunks = parts.flatMap(({ name, filename, type, content }) => [
    `--${boundary}\r\nContent-Disposition: form-data; name=${quoted(name)}`,
    filename === undefined ? "" : `; filename=${quoted(filename)}`,
    type === undefined ? "" : `\r\nContent-Type: ${type}`,
    "\r\n\r\n",
    content,
    "\r\n",
  ]);
  return {
    type: `multipart/form-data; boundary=${boundary}`,
    content: Buffer.concat([...chunks, `--${boundary}--\r\n`].map((chunk) => Buffer.from(chunk))),
  };
}
