import type { Properties } from "./schema.ts";

type Effect = { access: "read" } | { access: "write"; destructive: boolean; idempotent: boolean };

/** A tool without its handler: the part that the generator reads and never runs. */
export type Declaration<P extends Properties = Properties, Required = string> = Effect & {
  name: string;
  title: string;
  description: string;
  input: P;
  required?: readonly Required[];
  /** Why no input declares a `scope`, and how the handler keeps to a confined link instead. */
  unscoped?: string;
  /** Set on a tool that belongs to one component, and so takes no `instance`. */
  component?: string;
  /** A read tool that also runs an agent's commands, under a link with `shell`. */
  commands?: true;
};
