import { SEARCH_TOOLS } from "../../../templates/extensions/tool-search/for-generator.ts";
import { neutral } from "../../access/diff/change.ts";
import { flag } from "../../foundation/yaml/schema.ts";
import { accessField, defineFeature } from "../../pipeline/feature.ts";
import { warnOfLongList } from "./long-list.ts";
import { compareList, toolsBehindSearch } from "./verify.ts";

export const toolSearchFeature = defineFeature({
  attributes: {
    tool_search: flag("List only search_tools and call_tool, to keep the list small."),
  },
  access: {
    tool_search: accessField(false, (_was, is) => [
      neutral(`tool search is now ${is ? "on" : "off"}`),
    ]),
  },
  plan({ stack, services, attributes }) {
    // Checked even while tool search is off, so that turning it on never breaks a stack.
    for (const { declaration } of services.flatMap(({ tools }) => tools)) {
      if (!SEARCH_TOOLS.includes(declaration.name)) continue;
      const path = ["components", declaration.component ?? ""];
      stack.source.error(
        path,
        `Two tools would be called ${declaration.name}.`,
        "Rename the component.",
        "key",
      );
    }
    if (!attributes.tool_search) {
      warnOfLongList(stack, services);
      return undefined;
    }
    const keywords = services.map(({ type }) => [
      type.name,
      [type.title, ...type.service.keywords],
    ]);
    return {
      extension: { folder: "tool-search", settings: Object.fromEntries(keywords) },
      access: () => ({ tool_search: true }),
      unfold: async (server) => ({
        tools: await toolsBehindSearch(server),
        findings: compareList(server),
      }),
    };
  },
});
