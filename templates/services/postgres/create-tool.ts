import { readQueryFactory, writeQueryFactory } from "../../sql/index.ts";
import { postgres } from "./client.ts";
import { read } from "./read.ts";
import { DATABASE_RULES } from "./session.ts";
import { write } from "./write.ts";

// Marked pure, so that a server with no write query bundles no code that writes.
export const createQuery = /* @__PURE__ */ readQueryFactory(postgres, DATABASE_RULES, read);
export const createWriteQuery = /* @__PURE__ */ writeQueryFactory(postgres, DATABASE_RULES, write);
