import type { AccountState } from "../../../templates/rights/index.ts";
import { type Finding, neutral } from "../../access/diff/change.ts";
import { type Holder, haveSameName } from "./holder.ts";
import { Stop } from "./report.ts";
import type { Run, Session } from "./session.ts";

const OWN_ACCOUNT = "Give the server a username of its own";

/**
 * Throws unless this component owns the account or may adopt it. Returns the change of ownership
 * mark, if any.
 */
export function claim(run: Run, { holder, assignment }: Session, state: AccountState): Finding[] {
  const { account, owner, administrator, links } = assignment;
  const subject = `The account ${account}`;
  const isTheAdministrator = account === administrator.optional("username");
  if (state.owner === owner && !isTheAdministrator) return [];

  const protection = isTheAdministrator ? "is an administrator" : state.protection;
  const unlinked = links.tools.length === 0;
  if (protection && unlinked && state.owner === undefined) {
    throw new Stop(
      "left_alone",
      `${subject} ${protection}, so gen-stack did not make it, and no link uses it.`,
    );
  }
  if (protection)
    throw new Stop(
      "refused",
      `${subject} ${protection}, and is never taken over.`,
      `${OWN_ACCOUNT}.`,
    );
  if (!state.exists) return [];

  const marked = neutral(`the account ${account} is now marked as belonging to ${owner}`);
  if (state.owner === undefined ? state.recognised : wasRenamed(run, holder, state.owner))
    return [marked];
  if (run.adopt)
    return [
      neutral(`the account ${account} is adopted${state.owner ? ` from ${state.owner}` : ""}`),
    ];

  const adopt = `gen-stack grant ${holder.stack.name} ${holder.component.name} --adopt`;
  if (state.owner === undefined) {
    const instead = unlinked
      ? "If it is an application's, take username out of the stack file"
      : OWN_ACCOUNT;
    const fix = `${instead}. If nothing else uses it, ${adopt} shows what it would lose.`;
    throw new Stop("refused", `${subject} is not ours: it has no mark of gen-stack's.`, fix);
  }
  if (unlinked)
    throw new Stop("left_alone", `${subject} belongs to ${state.owner}, and no link uses it here.`);
  const fix = `${OWN_ACCOUNT}. After a rename, pass --base with a commit from before it. To take it over: ${adopt}.`;
  throw new Stop("refused", `${subject} belongs to ${state.owner}.`, fix);
}

/**
 * Whether the marked owner is this component under an old name. Only this stack and the base count
 * as evidence, since another repository may have a stack of any name.
 */
function wasRenamed({ current, earlier }: Run, holder: Holder, markedOwner: string): boolean {
  const isTheOwner = (each: Holder): boolean =>
    each.owner === markedOwner && haveSameName(each, holder);
  if (current.some(isTheOwner)) return false;
  return markedOwner.startsWith(`${holder.stack.name}/`) || earlier.some(isTheOwner);
}
