import type { Json } from "gen-stack/runtime";
import { asList, asNode, asText, type Node, Unsupported } from "../../schemas/document.ts";
import type { Document } from "../../schemas/references.ts";
import { inline, inlineOperation } from "./inline.ts";
import { fitsSegment, PLACEHOLDER } from "./operation.ts";
import { versionOf } from "./version.ts";

const METHODS = ["get", "head", "post", "put", "patch", "delete", "options", "trace"];

/** A method and path that the API answers, whether or not it gets a tool. */
export interface Address {
  method: string;
  path: string;
  segments: string[];
}

export interface Route extends Address {
  /** What all operations of the path share. */
  item: Node;
  operation: Node;
}

/** If the path's item could not be read, any method may be there. */
export function addressesOf(path: string, item: Node | undefined): Address[] {
  const segments = path.replace(/\/$/, "").split("/");
  return METHODS.filter((method) => !item || item[method] !== undefined).map((method) => ({
    method: method.toUpperCase(),
    path,
    segments,
  }));
}

export function readRoute(document: Document, address: Address, item: Node): Route {
  const { parameters = [], servers = [] } = item;
  return {
    ...address,
    item: inlineOperation(document, { parameters, servers }),
    operation: inlineOperation(document, item[address.method.toLowerCase()]),
  };
}

export function checkRoute(document: Document, { method, path, item, operation }: Route): void {
  if (method === "TRACE") throw new Unsupported("TRACE would echo the server's credentials");
  if (!isPlainPath(path.replace(PLACEHOLDER, "x"))) {
    throw new Unsupported("its path must start with / and hold no query, fragment or dot segment");
  }
  const own = asList(operation.servers ?? item.servers).map(serverUrl);
  if (own.length > 0 && !own.includes(firstServer(document))) {
    throw new Unsupported(
      "it has servers of its own, and a component has one url",
      "Move it into the document of another component.",
    );
  }
}

/** The path of the document's first server. Its host is never used: the stack gives the address. */
export function basePath(document: Document): string {
  const { root } = document;
  const url =
    versionOf(root) === "2.0" ? asText(document.follow(root.basePath)) : firstServer(document);
  const path = url.replace(/^([^/]*:)?\/\/[^/]*/, "");
  const segments = path.split("/").filter((segment) => segment !== "" && segment !== ".");
  return segments.map((segment) => `/${segment}`).join("");
}

export function isPlainPath(path: string): boolean {
  return path.startsWith("/") && !/[?#{}\\\p{Cc}]|\/(\.|%2e){1,2}(\/|$)/iu.test(path);
}

/**
 * The paths that a router would prefer for some values of this route's parameters, as `/users/me`
 * to `/users/{id}`. Without them, one tool could reach an operation that its link denies.
 */
export function rivalsOf(document: Document, route: Address, all: Address[]): string[] {
  if (!route.path.includes("{")) return [];
  const { segments } = route;
  const rivals = all.filter((other) => {
    if (other.segments.length !== segments.length || verb(other) !== verb(route)) return false;
    document.spend(segments.length);
    const pair = (at: number): [string, string] => [segments[at] ?? "", other.segments[at] ?? ""];
    return (
      segments.every((_, at) => overlap(...pair(at))) &&
      segments.some((_, at) => narrower(...pair(at)))
    );
  });
  document.spend(rivals.reduce((bytes, { path }) => bytes + path.length, 0));
  return [...new Set(rivals.map(({ path }) => path))].sort();
}

/** Routers answer HEAD with the handler for GET. */
function verb({ method }: Address): string {
  return method === "HEAD" ? "GET" : method;
}

function overlap(own: string, other: string): boolean {
  if (own.includes("{")) return other.includes("{") || fitsSegment(own, other);
  return other.includes("{") ? fitsSegment(other, own) : own === other;
}

function narrower(own: string, other: string): boolean {
  const fixed = (segment: string): number => segment.replace(PLACEHOLDER, "").length;
  return own.includes("{") && fixed(other) > fixed(own);
}

function firstServer(document: Document): string {
  return serverUrl(inline(document, asList(document.follow(document.root.servers))[0]));
}

function serverUrl(server: Json | undefined): string {
  const { url, variables } = asNode(server);
  const filled = asText(url).replace(PLACEHOLDER, (whole, name: string) => {
    const value = asNode(asNode(variables)[name]).default;
    return value === undefined ? whole : asText(value).slice(0, 256);
  });
  return filled.replace(/\/$/, "");
}
