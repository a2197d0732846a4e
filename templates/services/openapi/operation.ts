// What derive.ts records of an operation, and create-tool.ts turns into a request.

/** Marks the text form of an integer that a JSON number could not carry to the server exactly. */
export const DIGITS = "^-?(0|[1-9][0-9]*)$";

export const LOCATIONS = ["path", "query", "header", "cookie"] as const;

export type Location = (typeof LOCATIONS)[number];

/** OpenAPI 3's styles, Swagger's tab-separated lists, and `json` for a value sent as JSON text. */
export type Style =
  | "simple"
  | "label"
  | "matrix"
  | "form"
  | "spaceDelimited"
  | "pipeDelimited"
  | "tabDelimited"
  | "deepObject"
  | "json";

export type Encoding = { style: Style; explode: boolean; allowReserved?: true };

export type Parameter = Encoding & {
  name: string;
  in: Location;
  /** The tool's argument, where it cannot have the parameter's name. */
  argument?: string;
};

export type Field = Partial<Encoding> & { file?: true; contentType?: string };

export type Body = {
  kind: "json" | "form" | "multipart" | "text" | "file";
  contentType: string;
  /** The media type for a body that is a list, where the API also takes a JSON Patch. */
  patchType?: string;
  /** The fields of a form that are not sent in the default way. */
  fields?: Record<string, Field>;
};

export type KeyPlace = { name: string; in: Exclude<Location, "path"> };

export type Operation = {
  method: string;
  path: string;
  /** The document's base path. */
  base?: string;
  /** Paths of other operations that this one's parameters could spell. */
  except?: string[];
  parameters?: Parameter[];
  body?: Body;
  apiKey?: KeyPlace;
  accept?: string;
  /** Headers that the document declares on its replies. */
  replyHeaders?: string[];
  /** The reply is a list, which `result_limit` and `result_offset` page through. */
  paged?: true;
};

export const PLACEHOLDER = /\{([^{}]*)\}/g;

export function isJsonType(mediaType: string): boolean {
  return /^[^;]*[/+]json\s*(;|$)/i.test(mediaType);
}

/** Whether a router could take this text for a segment of a path template. Many ignore case. */
export function fitsSegment(template: string, text: string): boolean {
  const [first = "", ...others] = template.toLowerCase().split(/\{[^{}]*\}/);
  const lower = text.toLowerCase();
  const last = others.pop();
  if (last === undefined) return lower === first;
  return (
    lower.startsWith(first) && lower.endsWith(last) && others.every((part) => lower.includes(part))
  );
}
