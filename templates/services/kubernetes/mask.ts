import { gunzipSync } from "node:zlib";
import type { ApiObject } from "./objects.ts";

const MASKED = "[masked]";

/** The annotations in which kubectl, kapp, Rancher and operators keep a copy of the object. */
const COPIES = /last-applied|^kapp\.k14s\.io\/original$|^objectset\.rio\.cattle\.io\/applied$/;

/** Lists of `{name, value}` whose values are often credentials. */
const SENSITIVE_LISTS = new Set(["env", "httpHeaders"]);

/** Where such a list starts in JSON, YAML or Go's own notation, under any depth of quoting. */
const QUOTED_LIST = /(env|envs|env_?vars|httpHeaders)\\*["']?\s*:/i;
const QUOTED_VALUE = /\bvalue\\*["']?\s*:/i;

/** What other tools call such a list, and the path of a JSON Patch that leads into one. */
const LIST_NAME = /(env|envs|env_?vars|environment|httpHeaders)$/i;
const LIST_PATH = /\/(env|httpHeaders)(\/|$)/;

/** A shorter value, such as `true`, would be found in text that has nothing to do with it. */
const SHORTEST_SOUGHT = 8;
const LARGEST_UNZIPPED = 4 * 1024 * 1024;

interface Variable {
  name: string;
  value: string;
}

/** An object without `managedFields`, and with its likely credentials masked at any depth. */
export function mask(object: ApiObject): unknown {
  const variables = variablesOf(object);
  function visit(value: unknown, parent: string): unknown {
    if (Array.isArray(value)) return value.map((item) => visit(item, parent));
    if (!isObject(value)) return value;
    const fields = Object.entries(value)
      .filter(([key]) => parent !== "metadata" || key !== "managedFields")
      .map(([key, item]) => {
        if (SENSITIVE_LISTS.has(parent) && key === "value") return [key, MASKED];
        if (typeof item !== "string") return [key, visit(item, key)];
        if (parent !== "annotations") {
          return [key, parent === "conditions" && key === "message" ? maskMessage(item) : item];
        }
        return [key, COPIES.test(key) ? MASKED : maskValues(maskCopy(item), variables)];
      });
    return Object.fromEntries(fields);
  }
  return visit(object, "");
}

/** One annotation of an object, as `mask` shows it. */
export function maskAnnotation(text: string, object: ApiObject): string {
  return maskValues(maskCopy(text), variablesOf(object));
}

/** A rejection, a warning or an event can quote a whole object, env values and all. */
export function maskMessage(text: string): string {
  const list = text.search(QUOTED_LIST);
  if (list === -1 || !QUOTED_VALUE.test(text.slice(list))) return text;
  const before = text.slice(0, list);
  return `${/^.*?Invalid value: /s.exec(before)?.[0] ?? before}${MASKED}`;
}

/** Any annotation can hold a part of a spec: as JSON, as other text, or encoded. */
function maskCopy(text: string): string {
  const parsed = parseStructure(text);
  if (parsed) {
    const masked = JSON.stringify(maskParsed(parsed, false));
    return masked === JSON.stringify(parsed) ? text : masked;
  }
  const decoded = decode(text);
  const holdsValues =
    decoded === undefined ? maskMessage(text) !== text : maskCopy(decoded) !== decoded;
  if (holdsValues) return MASKED;
  // `kubectl --record` keeps the command line as the cause of a change.
  return text.replace(/((?:\bset env|--env)\b[^=]*=).*/s, `$1${MASKED}`);
}

/** `inList` is true inside a list of variables, which may also be a map or hold `NAME=value`. */
function maskParsed(value: unknown, inList: boolean): unknown {
  if (Array.isArray(value)) return value.map((item) => maskParsed(item, inList));
  if (!isObject(value)) {
    if (inList) return MASKED;
    return typeof value === "string" ? maskCopy(value) : value;
  }
  const patchesList = typeof value.path === "string" && LIST_PATH.test(value.path);
  const fields = Object.entries(value).map(([key, item]) => {
    if (inList && (key === "name" || key === "valueFrom")) return [key, item];
    const startsList = key === "value" ? patchesList : LIST_NAME.test(key) && isObject(item);
    return [key, maskParsed(item, inList || startsList)];
  });
  return Object.fromEntries(fields);
}

/** Finds the object's own values in text of any other form. */
function maskValues(text: string, variables: Variable[]): string {
  return variables.reduce((masked, { name, value }) => {
    if (value.length >= SHORTEST_SOUGHT) return masked.replaceAll(value, MASKED);
    return masked.replaceAll(`${name}=${value}`, () => `${name}=${MASKED}`);
  }, text);
}

/** Longest first, so that a value which holds another is masked whole. */
function variablesOf(object: ApiObject): Variable[] {
  // A value such as the workload's own name is no secret, and other annotations need it.
  const { name, namespace, labels = {} } = object.metadata ?? {};
  const shown = [name, namespace, ...Object.values(labels)];
  function collect(node: unknown, parent: string): Variable[] {
    if (Array.isArray(node)) return node.flatMap((item) => collect(item, parent));
    if (!isObject(node)) return [];
    const { name, value } = node;
    if (SENSITIVE_LISTS.has(parent) && value) return [{ name: `${name}`, value: `${value}` }];
    return Object.entries(node).flatMap(([key, item]) => collect(item, key));
  }
  return collect(object, "")
    .filter(({ value }) => !shown.includes(value))
    .sort((a, b) => b.value.length - a.value.length);
}

function parseStructure(text: string): unknown {
  try {
    return /^\s*[[{"]/.test(text) ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}

/** The text inside base64, which may also be gzipped. Undefined if the text is not base64. */
function decode(text: string): string | undefined {
  if (text.length < 24 || /[^\w+/=\r\n-]/.test(text)) return undefined;
  const bytes = Buffer.from(text, "base64");
  try {
    return gunzipSync(bytes, { maxOutputLength: LARGEST_UNZIPPED }).toString();
  } catch {
    return bytes.toString();
  }
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null;
}
