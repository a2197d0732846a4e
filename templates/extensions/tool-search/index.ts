import type {
  Caller,
  CallRequest,
  CallResult,
  Extension,
  ListedTool,
  Runtime,
} from "../../runtime/for-extensions.ts";
import {
  isRecord,
  page,
  refusal,
  unknownTool,
  validateInput,
} from "../../runtime/for-extensions.ts";
import { CALL, CALL_WRITE, EVERY_TOOL, SEARCH } from "./declarations.ts";

const DEFAULT_RESULTS = 5;

/** Puts three tools in front of all the others. `keywords` holds each service's, by type. */
export function toolSearch(keywords: Record<string, string[]>): Extension {
  return (runtime) => {
    const { pipeline, config } = runtime;
    let ranking: Promise<(query: string) => string[]> | undefined;

    function list(caller: Caller): ListedTool[] {
      const writes = pipeline.list(caller).some((listed) => writesFor(caller, listed));
      return [CALL, ...(writes ? [CALL_WRITE] : []), SEARCH];
    }

    async function search({ caller, arguments: given }: CallRequest): Promise<object> {
      const { query, limit = DEFAULT_RESULTS, offset = 0 } = await validateInput(SEARCH, given);
      ranking ??= rank(runtime, keywords);
      const own = new Map(pipeline.entries(caller).map((entry) => [entry.tool.name, entry]));
      const names = query === EVERY_TOOL ? [...own.keys()] : (await ranking)(String(query));
      const tools = names
        .flatMap((name) => own.get(name) ?? [])
        .map(({ listed }) => ({
          ...listed,
          call_with: writesFor(caller, listed) ? CALL_WRITE.name : CALL.name,
        }));
      const paging = { limit: Number(limit), offset: Number(offset) };
      const next = "Nothing matches. Try other words, or the name of a service.";
      return {
        ...page("tools", tools, paging, config.limits),
        ...(tools.length === 0 && { next }),
      };
    }

    async function call(request: CallRequest): Promise<CallResult> {
      const { caller, tool } = request;
      if (tool === SEARCH.name) return pipeline.perform(request, tool, () => search(request));
      // A client may also call a tool directly by name. The same checks apply.
      if (tool !== CALL.name && tool !== CALL_WRITE.name) return pipeline.call(request);
      try {
        if (!list(caller).some(({ name }) => name === tool)) throw unknownTool(tool);
        const { name, arguments: input } = await validateInput(CALL, request.arguments);
        const inner = { ...request, tool: String(name), arguments: isRecord(input) ? input : {} };
        const reader: Caller = tool === CALL.name ? { ...caller, access: "read" } : caller;
        if (pipeline.permits(caller, inner.tool) && !pipeline.permits(reader, inner.tool)) {
          throw refusal(`${inner.tool} writes, and ${tool} only reads.`, `Use ${CALL_WRITE.name}.`);
        }
        return pipeline.call({ ...inner, caller: reader, via: "search" });
      } catch (error) {
        return pipeline.perform(request, tool, () => Promise.reject(error));
      }
    }

    return { toolbox: { list, call } };
  };
}

/** Under `shell`, a read tool can write too, but only for a caller that may. */
function writesFor({ access }: Caller, { annotations }: ListedTool): boolean {
  return access === "write" && !annotations.readOnlyHint;
}

async function rank(
  { config, registry }: Runtime,
  keywords: Record<string, string[]>,
): Promise<(query: string) => string[]> {
  const { createSearch } = await import("./search.ts");
  const types = new Map(
    config.services.flatMap(({ type, instances }) => instances.map(({ name }) => [name, type])),
  );
  return createSearch(
    [...registry.entries.values()].map(({ listed, routes }) => {
      const components = routes.map(({ instance }) => instance.name);
      return {
        listed,
        about: [...components, ...(keywords[types.get(components[0] ?? "") ?? ""] ?? [])],
      };
    }),
  );
}
