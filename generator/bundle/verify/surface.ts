import { isDeepStrictEqual } from "node:util";
import type { AccessFile, ToolAccess } from "../../access/model.ts";
import { TOOL_NAME, unportable } from "../../pipeline/catalog/portable.ts";
import type { Contribution, ServedTool } from "../../pipeline/plan/contribution.ts";
import type { Session } from "../client/connect.ts";

const MOST_PAGES = 1000;

/** Each way in which what a server offers differs from `access.json`. */
export async function compareSurface(
  session: Session,
  access: AccessFile,
  features: Contribution[],
): Promise<string[]> {
  const { prompts: hasPrompts, resources: hasResources } = session.capabilities;
  const listed = await allPages(session.listTools, (page) => page.tools);
  const server = { listed, writes: access.tools.some(({ writes }) => writes), call: session.call };
  const unfolded = await features.find(({ unfold }) => unfold)?.unfold?.(server);
  const tools = unfolded?.tools ?? listed;
  const namesIn = (field: unknown): string[] => (Array.isArray(field) ? field : []);
  const prompts = hasPrompts ? await allPages(session.listPrompts, (page) => page.prompts) : [];
  const resources = hasResources
    ? await allPages(session.listResources, (page) => page.resources)
    : [];
  const templates = hasResources
    ? await allPages(session.listResourceTemplates, (page) => page.resourceTemplates)
    : [];
  const uris = [...resources.map(({ uri }) => uri), ...templates.map((each) => each.uriTemplate)];
  const expected = new Map(access.tools.map((tool) => [tool.name, tool]));
  return [
    ...(unfolded?.findings ?? []),
    ...compareNames(
      "tool",
      tools.map(({ name }) => name),
      [...expected.keys()],
    ),
    ...compareNames(
      "prompt",
      prompts.map(({ name }) => name),
      namesIn(access.prompts),
    ),
    ...compareNames("resource", uris, namesIn(access.resources)),
    ...tools.flatMap((tool) => compareTool(tool, expected.get(tool.name))),
  ];
}

/**
 * Calls tools that should be absent, since an unlisted tool could still answer. The arguments are
 * invalid, so no tool runs.
 */
export async function findHiddenTools(session: Session, names: string[]): Promise<string[]> {
  const answers = await Promise.all(
    names.map((name) => session.call(name, { not_an_argument: true })),
  );
  return names
    .filter((_, index) => !answers[index]?.text.includes("is not available"))
    .map((name) => `the tool ${name} is not granted, but the server knows it`);
}

async function allPages<Page extends { nextCursor?: string }, Item>(
  list: (paging: { cursor?: string }) => Promise<Page>,
  items: (page: Page) => Item[],
): Promise<Item[]> {
  const all: Item[] = [];
  let cursor: string | undefined;
  for (let count = 0; count < MOST_PAGES; count += 1) {
    const page = await list(cursor === undefined ? {} : { cursor });
    all.push(...items(page));
    cursor = page.nextCursor;
    if (cursor === undefined) return all;
  }
  throw new Error(`a list has more than ${MOST_PAGES} pages`);
}

function compareNames(kind: string, served: string[], granted: string[]): string[] {
  return [
    ...served
      .filter((name) => !granted.includes(name))
      .map((name) => `the ${kind} ${name} is served, but is not in access.json`),
    ...granted
      .filter((name) => !served.includes(name))
      .map((name) => `the ${kind} ${name} is in access.json, but is not served`),
    ...served
      .filter((name, index) => served.indexOf(name) < index)
      .map((name) => `the ${kind} ${name} is listed twice`),
  ];
}

function compareTool(served: ServedTool, expected: ToolAccess | undefined): string[] {
  if (!expected) return [];
  const annotations = {
    readOnlyHint: !expected.writes,
    destructiveHint: expected.destructive,
    idempotentHint: expected.idempotent,
  };
  const parts: [string, unknown, unknown][] = [
    ["input schema", served.inputSchema, expected.input],
    ["title", served.title, expected.title],
    ["description or scope", served.description, expected.description],
    ["annotations", served.annotations, annotations],
  ];
  const unfit = [
    ...(TOOL_NAME.test(served.name) ? [] : ["its name"]),
    ...unportable(served.inputSchema),
  ];
  return [
    ...parts
      .filter(([, actual, wanted]) => !isDeepStrictEqual(actual, wanted))
      .map(([part]) => `the tool ${served.name} differs from access.json in its ${part}`),
    ...unfit.map((fault) => `some clients would reject the tool ${served.name}: ${fault}`),
  ];
}
