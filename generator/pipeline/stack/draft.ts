import type { Source } from "../../foundation/yaml/source.ts";
import type { Catalog } from "../catalog/catalog.ts";
import type { StackFile } from "./schema.ts";
import type { Component } from "./stack.ts";

/** A stack as read from its own file, before references to other stacks are resolved. */
export interface Draft {
  name: string;
  file: StackFile;
  /** The stack's own components, without those that it borrows from other stacks. */
  components: Map<string, Component>;
  /** The stack has no error so far, so other stacks may borrow its components. */
  sound: boolean;
  source: Source;
  catalog: Catalog;
}
