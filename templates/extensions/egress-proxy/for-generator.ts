// What this extension shares with its feature in the generator.
export { isDirect } from "./bypass.ts";
