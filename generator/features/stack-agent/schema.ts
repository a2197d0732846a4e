import type { ValueOf } from "../../foundation/yaml/schema.ts";
import { mapOf, object, text, whole } from "../../foundation/yaml/schema.ts";
import { IDENTIFIER } from "../../pipeline/stack/schema-parts.ts";

const CHECK = object("A reviewed check: one of tcp, http and command.", {
  tcp: text("A port on the component's host, or host:port, that must accept a connection."),
  http: text("A path on the component's address, or a URL, that must answer 2xx."),
  status: whole("The status that http must answer with instead.", 100, 599),
  command: text("A shell command that must exit 0. Only on a component that mcp links to."),
  on_success: text("Runs after a command that exits 0."),
  on_failure: text("Runs after any other."),
  verify_delay: whole("Seconds to wait before on_success.", 0, 3600),
});

export const CHECKS = mapOf("Health checks that run_test may run, by name.", CHECK, IDENTIFIER);

export type CheckEntry = ValueOf<typeof CHECK>;
