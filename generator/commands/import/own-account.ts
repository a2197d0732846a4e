import { grantVariable } from "../../pipeline/stack/grant-variables.ts";
import { variableName } from "../../pipeline/stack/stack.ts";
import { administratorOf } from "./logins.ts";
import { type Needed, PLAIN, type StackVariables } from "./stack-variables.ts";
import type { Setting, Typed } from "./workload.ts";

/** What the user sets so that `gen-stack grant` makes an account for agents alone. */
export interface OwnAccount {
  component: string;
  attributes: { username: string; password: string };
  variables: Needed[];
}

/** The shortest limit among the backends. */
const LONGEST_USERNAME = 32;

export function ownAccount(
  stack: string,
  component: string,
  workload: Typed,
  variables: StackVariables,
): OwnAccount {
  // One server may be several components, and each needs its own account.
  const username = variableName(`agent_${component}_${stack}`).toLowerCase();
  const password = variables.unused(variableName(`${component}_agent_password`));
  const administrator = administratorOf(workload);
  return {
    component,
    attributes: { username: username.slice(0, LONGEST_USERNAME), password: `\${${password}}` },
    variables: [
      { name: password, origin: "a new password" },
      { name: grantVariable(component, "USERNAME"), origin: nameOrOrigin(administrator.username) },
      {
        name: grantVariable(component, "PASSWORD"),
        origin: administrator.password?.origin ?? "that account's password, if it has one",
      },
    ],
  };
}

function nameOrOrigin(username: Setting | undefined): string {
  if (!username) return "an account that may create accounts";
  return PLAIN.test(username.value) ? username.value : username.origin;
}
