// What curated services need to describe, compare and grant an account's rights. It is not public.
export { isLoginRefused, messageOf } from "../define/errors.ts";
export type {
  AccountState,
  Admin,
  Administration,
  Assignment,
  ServerName,
} from "./administration.ts";
export { type Comparison, emptyComparison, type Right } from "./comparison.ts";
export { type GrantedLink, grants, type Links, type ScopedLink } from "./links.ts";
export { isMark, markOf, ownerIn } from "./mark.ts";
