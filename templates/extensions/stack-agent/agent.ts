import type { Runtime } from "../../runtime/for-extensions.ts";
import { type Call, defineService } from "../../runtime/for-extensions.ts";
import type { Topology } from "./topology.ts";

export interface Commands {
  command: string;
  on_success?: string;
  on_failure?: string;
  verify_delay?: number;
}

/** A reviewed check. An address may hold `${NAME}` only on a linked component. */
export type Check = { component: string; name: string } & (
  | { tcp: string }
  | { http: string; status?: number }
  | Commands
);

export interface Agent {
  runtime: Runtime;
  topology: Topology;
  checks: Check[];
}

export type AgentCall = Call<Agent>;

export const stackAgent = defineService<Agent>({
  connect(): never {
    throw new Error("the extension supplies this client");
  },
});
