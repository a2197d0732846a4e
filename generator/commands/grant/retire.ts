import { neutral } from "../../access/diff/change.ts";
import { writtenAddress } from "./address.ts";
import { type Holder, haveSameAccount, haveSameName } from "./holder.ts";
import { converge } from "./reconcile.ts";
import { Stop } from "./report.ts";
import { type Run, type Session, withAccount } from "./session.ts";

/** Revokes an account that the base named and the stack no longer does, if it is marked and unused. */
export async function retire(run: Run, session: Session): Promise<void> {
  const { holder, assignment, backend, report } = session;
  const { account, owner } = assignment;
  const state = await backend.read();
  if (!state.exists) return;
  const isOurs =
    state.owner === undefined ? state.recognised && !state.protection : state.owner === owner;
  if (!isOurs) {
    const whose = state.owner ? `belongs to ${state.owner} now` : "has no mark of gen-stack's";
    const fix = state.owner ? undefined : "If it was made for this server, revoke it by hand.";
    throw new Stop("left_alone", `The account ${account} ${whose}.`, fix);
  }

  const user = await findUser(run, session);
  if (!user) return converge(run, session, state, [], () => backend.revoke());
  if (user.owner === owner)
    throw new Stop(
      "left_alone",
      `${owner} still uses the account, at another address of the same server.`,
    );
  const usedItBefore = run.earlier.some(
    (each) => each.owner === user.owner && haveSameAccount(each, user),
  );
  if (usedItBefore && writtenAddress(user).includes("${")) {
    // Two stacks often use the same variable name with different values, so the servers may differ.
    if (run.adopt) return converge(run, session, state, [], () => backend.revoke());
    const fix = `If that is another server, add --adopt and name ${holder.component.name}.`;
    throw new Stop(
      "refused",
      `${user.owner} names the same account, at an address that only its variables give.`,
      fix,
    );
  }
  report.changes = [
    neutral(`the account ${account} is now marked as belonging to ${user.owner}, which uses it`),
  ];
  report.status = run.apply ? "applied" : "differs";
  if (!run.apply) return;
  session.announce();
  await backend.mark(user.owner);
}

async function findUser(run: Run, { holder, backend }: Session): Promise<Holder | undefined> {
  const namesakes = run.current.filter((each) => haveSameName(each, holder));
  const atThatAddress = namesakes.find((each) => haveSameAccount(each, holder));
  if (atThatAddress) return atThatAddress;
  // The same server may have a new address, so compare server ids. Only this stack's administrator
  // credentials are available for that.
  for (const namesake of namesakes.filter(({ stack }) => stack.name === holder.stack.name)) {
    let same = false;
    const { status, reason } = await withAccount(run, namesake, [], async (other) => {
      same = (await other.backend.serverId()) === (await backend.serverId());
    });
    if (same) return namesake;
    if (status === "in_step") continue;
    const fix = "Mend that first, so that nobody is locked out.";
    throw new Stop(
      "failed",
      `${namesake.owner} may use this account at its new address, which did not answer: ${reason}`,
      fix,
    );
  }
  return undefined;
}
