// What this extension shares with its feature in the generator.
export {
  CALL,
  CALL_WRITE,
  EVERY_TOOL,
  MOST_RESULTS,
  SEARCH,
  SEARCH_TOOLS,
} from "./declarations.ts";
