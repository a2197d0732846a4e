import {
  type HttpRequest,
  invalidInput,
  type Json,
  refusal,
  type Schema,
  type Settings,
} from "gen-stack/runtime";
import { decode } from "../../schemas/document.ts";
import {
  fitsSegment,
  type Location,
  type Operation,
  type Parameter,
  PLACEHOLDER,
} from "./operation.ts";
import { asPairs, asSegment, percentEncode, verbatim } from "./styles.ts";
import { writeBody } from "./write-body.ts";

interface Given {
  parameter: Parameter;
  value: Json;
}

export function writeRequest(
  operation: Operation,
  input: Record<string, Json | undefined>,
  bodySchema: Schema,
  settings: Settings,
): Omit<HttpRequest, "signal"> {
  const { method, parameters = [], apiKey, accept } = operation;
  const given = parameters.flatMap((parameter): Given[] => {
    const value = input[parameter.argument ?? parameter.name];
    return value === undefined || value === null ? [] : [{ parameter, value }];
  });
  const within = (place: Location): Given[] =>
    given.filter(({ parameter }) => parameter.in === place);
  const key = apiKey && { ...apiKey, value: settings.text("api_key") };
  const pairs = (place: "query" | "cookie"): string[] => {
    const own = within(place).flatMap((each) => writePairs(each, operation));
    if (key?.in !== place) return own;
    return [...own, `${key.name}=${place === "query" ? percentEncode(key.value) : key.value}`];
  };
  const cookie = pairs("cookie").join("; ");
  const body =
    operation.body && input.body !== undefined
      ? writeBody(operation.body, input.body, bodySchema)
      : undefined;
  return {
    method,
    path: basePath(operation, settings) + writePath(operation, within("path"), settings),
    search: pairs("query").join("&"),
    headers: {
      accept: accept ?? "application/json, */*;q=0.8",
      ...Object.fromEntries(within("header").map(writeHeader)),
      ...(cookie && { cookie }),
      ...(key?.in === "header" && { [key.name.toLowerCase()]: key.value }),
      ...(body && { "content-type": body.type }),
    },
    body: body?.content,
  };
}

function basePath({ base = "" }: Operation, settings: Settings): string {
  const chosen = settings.optional("base_path");
  if (chosen !== undefined) return `/${chosen}`.replace(/\/+/g, "/").replace(/\/$/, "");
  return /\/\/[^/?]+\/+[^/?]/.test(settings.text("url")) ? "" : base;
}

function writePath({ path, except = [] }: Operation, given: Given[], settings: Settings): string {
  const written = path.replace(PLACEHOLDER, (_, name: string) => {
    const found = given.find(({ parameter }) => parameter.name === name);
    const text = found ? asSegment(name, found.value, found.parameter, percentEncode) : "";
    // Servlet containers drop what follows a semicolon before they resolve dot segments.
    const pieces = decode(text).split(/[/\\]/);
    const dots = pieces.some((piece) => /^\.{1,2}(;|$)/.test(piece));
    const splits = pieces.length > 1 && !settings.flag("encoded_slashes");
    if (text !== "" && !dots && !splits) return text;
    const slashes = `If the API takes a slash as %2F, the server's operator can set encoded_slashes: true on ${settings.component}.`;
    throw invalidInput(
      `${name} must stay one segment of the path: it cannot be empty, . or .., or hold a slash.`,
      `Give the plain name or identifier.${splits && !dots ? ` ${slashes}` : ""}`,
    );
  });
  const segments = written.split("/").map(decode);
  const rival = except.find((other) =>
    other.split("/").every((part, at) => fitsSegment(decode(part), segments[at] ?? "")),
  );
  if (rival === undefined) return written;
  throw refusal(
    `These arguments spell the path of another operation, ${rival}.`,
    "Use that operation's own tool, if it is listed.",
  );
}

/** An exploded object chooses its own names, which must not be the credential's or the method's. */
function writePairs({ parameter, value }: Given, { apiKey }: Operation): string[] {
  return asPairs(parameter.name, value, parameter, percentEncode).map(([name, item]) => {
    if (name !== "_method" && decode(name) !== apiKey?.name) return `${name}=${item}`;
    throw refusal(`${parameter.name} cannot set ${name}.`, "Leave that field out.");
  });
}

function writeHeader({ parameter, value }: Given): [string, string] {
  const text = asSegment(parameter.name, value, parameter, verbatim);
  if (/^[\t -~]*$/.test(text)) return [parameter.name.toLowerCase(), text];
  throw invalidInput(
    `${parameter.name} is sent as a header, which takes only printable ASCII.`,
    "Take out line breaks and other characters.",
  );
}
