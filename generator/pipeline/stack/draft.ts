import type { Source } from "../../foundation/yaml/source.ts";
import type { Catalog } from "../catalog/catalog.ts";
import type { StackFile } from "./schema.ts";
import type { Component } from "./stack.ts";

/** A stack as far as it can be read without the others. */
export interface Draft {
  name: string;
  file: StackFile;
  /** Its own, without those that it borrows. */
  components: Map<string, Component>;
  /** No error so far, so others may borrow from it. */
  sound: boolean;
  source: Source;
  catalog: Catalog;
}
