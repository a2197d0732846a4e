import type { Derivation, DerivedTool } from "gen-stack/runtime";
import { asNode, asText, excerpt, quote, Unsupported } from "../../schemas/document.ts";
import { Document, TooComplex } from "../../schemas/references.ts";
import type { KeyPlace } from "./operation.ts";
import { type Api, readOperation } from "./read-operation.ts";
import { HEADER_NAME } from "./read-parameters.ts";
import { keyFor, keySchemes } from "./read-security.ts";
import { addressesOf, basePath, isPlainPath, type Route, readRoute } from "./routes.ts";
import { versionOf } from "./version.ts";

const SPEC = ["attributes", "spec"];
const MOST_OPERATIONS = 3000;

/** One tool for each operation in the component's document. */
export function derive(derivation: Derivation): DerivedTool[] {
  const document = openDocument(derivation);
  if (!document) return [];
  try {
    const tools = deriveTools(derivation, document);
    if (tools.length === 0) {
      const fix = "Check that it is the whole document, with operations under paths.";
      derivation.error(SPEC, "The document has no operation that can become a tool.", fix);
    }
    return tools;
  } catch (error) {
    if (error instanceof Unsupported) {
      derivation.error(SPEC, `The document cannot be used: ${error.message}.`, error.fix);
      return [];
    }
    if (!(error instanceof TooComplex)) throw error;
    const message = `The document has over ${MOST_OPERATIONS} operations, or too many schemas.`;
    derivation.error(SPEC, message, "Cut it down to the operations that agents need.");
    return [];
  }
}

function openDocument({ openFile, followFile, error }: Derivation): Document | undefined {
  const file = openFile("spec");
  if (!file) return undefined;
  const root = asNode(file.content);
  if (versionOf(root)) return new Document(root, { name: file.name, follow: followFile });
  const stated = root.openapi ?? root.swagger;
  const message =
    stated === undefined
      ? 'This is not an OpenAPI document: it has no "openapi" or "swagger" key.'
      : `OpenAPI ${quote(stated)} is not supported.`;
  error(SPEC, message, "Give a document of version 2.0, 3.0 or 3.1.");
  return undefined;
}

function deriveTools(derivation: Derivation, document: Document): DerivedTool[] {
  function unlessUnsupported<Item>(subject: string, read: () => Item[]): Item[] {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof Unsupported)) throw error;
      derivation.warn(SPEC, `${excerpt(subject, 200)} gets no tool: ${error.message}.`, error.fix);
      return [];
    }
  }
  const paths = Object.entries(document.resolve(document.root.paths))
    .filter(([path]) => !path.startsWith("x-"))
    .map(([path, given]) => {
      const [item] = unlessUnsupported(path, () => [document.resolve(given)]);
      return { item, addresses: addressesOf(path, item) };
    });
  const known = paths.flatMap(({ item, addresses }) =>
    item ? addresses.map((address) => ({ item, address })) : [],
  );
  if (known.length > MOST_OPERATIONS) throw new TooComplex();
  const routes = known.flatMap(({ item, address }) =>
    unlessUnsupported(`${address.method} ${address.path}`, () => [
      readRoute(document, address, item),
    ]),
  );

  const addresses = paths.flatMap((each) => each.addresses);
  const api = { document, addresses, base: readBase(derivation, document) };
  const keys = readKeys(derivation, document);
  const names = derivation.toolNames(operationNames(routes));
  return routes.flatMap((route, index) => {
    const subject = excerpt(`${route.method} ${route.path}`, 200);
    return unlessUnsupported(subject, () => {
      const name = names[index] ?? "";
      const { tool, withheld, unread } = readOperation({ ...api, ...keys }, route, name);
      if (unread) {
        const message = `The replies of ${subject} are not paged: ${unread.message}.`;
        derivation.warn(SPEC, message, unread.fix);
      }
      for (const parameter of withheld) {
        const message = `${subject} is offered without ${quote(parameter)}, which agents may not set.`;
        derivation.warn(SPEC, message, "Take the parameter out of the document.");
      }
      return [tool];
    });
  });
}

/** The operationId, with the method and path where it is missing or shared. */
function operationNames(routes: Route[]): string[] {
  const ids = routes.map(({ operation }) => excerpt(operation.operationId, 1000).normalize("NFKC"));
  const uses = new Map<string, number>();
  for (const id of ids) uses.set(id, (uses.get(id) ?? 0) + 1);
  return routes.map(({ method, path }, index) => {
    const id = ids[index] ?? "";
    return uses.get(id) === 1 && /[a-z0-9]/i.test(id) ? id : `${id} ${method} ${path}`;
  });
}

function readBase({ attributes, error }: Derivation, document: Document): string {
  const base = basePath(document);
  if (base === "" || isPlainPath(base)) return base;
  if (attributes.base_path === undefined) {
    error(SPEC, `The base path ${quote(base)} cannot be used.`, "Set the attribute base_path.");
  }
  return "";
}

function readKeys(
  { attributes, error }: Derivation,
  document: Document,
): Pick<Api, "keys" | "keyFor"> {
  const schemes = keySchemes(document);
  const keys = [...schemes.values()];
  const header = asText(attributes.api_key_header);
  if (header && !(HEADER_NAME.test(header) && attributes.api_key)) {
    const message = "api_key_header must be a header's name, and needs api_key.";
    error(["attributes", "api_key_header"], message, "Write it out, such as X-API-Key.");
  }
  if (!attributes.api_key) return { keys, keyFor: () => undefined };
  if (header) {
    const place: KeyPlace = { name: header, in: "header" };
    return { keys: [...keys, place], keyFor: () => place };
  }
  if (keys.length === 0) {
    const message = "The document does not say where an API key goes.";
    error(
      ["attributes", "api_key"],
      message,
      "Add api_key_header, or use token for a bearer token.",
    );
  }
  return { keys, keyFor: ({ operation }) => keyFor(document, operation, schemes) };
}
