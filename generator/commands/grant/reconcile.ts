import type { AccountState } from "../../../templates/rights/index.ts";
import { messageOf } from "../../../templates/runtime/for-generator.ts";
import { type Finding, neutral, widen } from "../../access/diff/change.ts";
import { isPasswordRefused, logIn } from "./login.ts";
import { claim } from "./ownership.ts";
import { Stop } from "./report.ts";
import type { Run, Session } from "./session.ts";
import { wordChanges, wordShared } from "./wording.ts";

/** The account's password, or why there is none to use. */
type Password = { value: string | undefined } | { unset: string };

/** Compares a declared component's account with its links, and with `apply` makes them equal. */
export async function reconcile(run: Run, session: Session): Promise<void> {
  const { holder, assignment, backend, report } = session;
  const { account, links } = assignment;
  const state = await backend.read();
  const marking = claim(run, session, state);
  if (links.tools.length === 0)
    return converge(run, session, state, marking, () => backend.revoke());

  const password = passwordOf(session);
  const value = "value" in password ? password.value : undefined;
  const stale =
    state.exists && value !== undefined && (await isPasswordRefused(holder.admin, assignment));
  const changes = [
    ...(state.exists ? marking : [widen(`the account ${account} is created`)]),
    ...(stale ? [neutral(`the account ${account} gets the password that the server has`)] : []),
  ];
  await converge(run, session, state, changes, () => {
    if ("unset" in password && !state.exists) {
      throw new Stop(
        "failed",
        `The account cannot be created. ${password.unset}`,
        "Set it to the password that the server will have.",
      );
    }
    return backend.apply(stale || !state.exists ? value : undefined);
  });
  if (report.status === "differs") return;

  if (backend.proveLogin) {
    if (run.apply) report.warnings.push(...(await backend.proveLogin()));
  } else if ("value" in password) {
    await logIn(holder.admin, assignment).catch((error: unknown) => {
      const fix =
        "Check that what the links name exists, the backend's login rules, and the component's TLS settings.";
      throw new Stop(
        "failed",
        `The rights are as linked, but the account cannot use them: ${messageOf(error)}`,
        fix,
      );
    });
  } else if (run.apply) {
    const fix = "Set it, and run this again.";
    throw new Stop(
      "failed",
      `The rights are as linked, but the login was not proved. ${password.unset}`,
      fix,
    );
  } else {
    report.warnings.push(`The login was not tried. ${password.unset}`);
  }
}

/** Reports the differences, and with `apply` runs `change` and reads the rights back. */
export async function converge(
  run: Run,
  session: Session,
  state: AccountState,
  otherChanges: Finding[],
  change: () => Promise<string[]>,
): Promise<void> {
  const { assignment, backend, report } = session;
  const { account, links } = assignment;
  report.changes = [...otherChanges, ...wordChanges(account, state, links)];
  let last = state;
  if (report.changes.length > 0) report.status = "differs";
  if (report.changes.length > 0 && run.apply) {
    session.announce();
    report.warnings.push(...(await change()));
    last = await backend.read();
    report.status = "applied";
  }
  if (links.tools.length > 0) report.warnings.push(...wordShared(last.shared, links));

  const left = report.status === "applied" ? wordChanges(account, last, links) : [];
  if (left.length > 0) {
    const obstacles = new Set(
      [...last.missing, ...last.excess].flatMap(({ obstacle }) => obstacle ?? []),
    );
    const reason = `These changes were not made: ${left.map(({ text }) => text).join("; ")}.`;
    throw new Stop(
      "failed",
      reason,
      [...obstacles].join(" ") || "Check that the administrator may give and take these rights.",
    );
  }
  if (last.unchecked.length > 0)
    throw new Stop("failed", last.unchecked.join(" "), "Mend that, and run this again.");
}

function passwordOf({ holder, assignment: { settings } }: Session): Password {
  const { admin, component } = holder;
  const hasNone = component.attributes.password === undefined && !settings.optional("password");
  if (hasNone && !admin.isPasswordless?.(settings)) {
    throw new Stop(
      "refused",
      "It has no password, and anyone could use its account.",
      `Give ${component.name} the attribute password.`,
    );
  }
  try {
    return { value: settings.optional("password") };
  } catch (error) {
    return { unset: messageOf(error) };
  }
}
