// What curated services need to describe, compare and grant an account's rights. It is not public.
export { isLoginRefused, messageOf } from "../runtime/for-extensions.ts";
export type {
  AccountState,
  Admin,
  Administration,
  Assignment,
  ServerName,
} from "./administration.ts";
export {
  type Comparison,
  comparesRights,
  defineServiceWithRights,
  emptyComparison,
  groupRights,
  type Right,
} from "./comparison.ts";
export { type GrantedLink, grants, type Links, type ScopedLink, summariseLinks } from "./links.ts";
export { isMark, markOf, ownerIn } from "./mark.ts";
