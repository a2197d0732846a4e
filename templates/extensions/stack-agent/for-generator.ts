// What this extension shares with its feature in the generator.
export type { Check } from "./agent.ts";
export { KEY_TOOL, PROMPTS, RESOURCES } from "./library-index.ts";
