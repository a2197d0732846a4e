import type { Properties } from "./schema.ts";

type Effect = { access: "read" } | { access: "write"; destructive: boolean; idempotent: boolean };

/** A tool without its handler: the part that the generator reads and never runs. */
export type Declaration<P extends Properties = Properties, Required = string> = Effect & {
  name: string;
  title: string;
  description: string;
  input: P;
  required?: readonly Required[];
  /** For a tool with no `scope` input: explains how its handler stays within a confined link. */
  unscoped?: string;
  /** Set on a tool that belongs to one component, and so takes no `instance`. */
  component?: string;
  /** Marks a read tool that also runs an agent's shell commands if the link has `shell`. */
  commands?: true;
};
