import type { Administration, Assignment } from "../../../templates/rights/index.ts";
import type {
  Environment,
  LinkConfig,
  Settings,
} from "../../../templates/runtime/for-generator.ts";
import { explainFailure, timedOut } from "../../../templates/runtime/for-generator.ts";
import { accountLinks } from "../../pipeline/plan/account-links.ts";
import { DEFAULT_LIMITS } from "../../pipeline/stack/server-schema.ts";
import { administratorFor, blameUnset } from "./administrator.ts";
import { accountOf, type Holder, writtenAccount } from "./holder.ts";
import { type AccountReport, Stop } from "./report.ts";

const TIME_LIMIT_SECONDS = 120;

/** What one run of `grant` knows and was asked for. */
export interface Run {
  environment: Environment;
  /** The components of every stack as they are now, and as they were at `--base`. */
  current: Holder[];
  earlier: Holder[];
  apply: boolean;
  adopt: boolean;
  requireAddress: boolean;
  now: number;
  /** Called with an account's changes before any is made. */
  onPlan?(report: AccountReport): void;
}

export interface Session {
  holder: Holder;
  assignment: Assignment;
  backend: Administration;
  /** Filled in as the work proceeds, so that a failure keeps what was already found. */
  report: AccountReport;
  /** Hands the changes so far to `onPlan`. */
  announce(): void;
}

/**
 * Runs work on one account as the administrator. Errors are caught and reported with secrets
 * redacted.
 */
export async function withAccount(
  run: Run,
  holder: Holder,
  links: LinkConfig[],
  work: (session: Session) => Promise<void>,
): Promise<AccountReport> {
  const { component, stack, admin, owner, settings, server } = holder;
  const report: AccountReport = {
    component: component.name,
    account: writtenAccount(holder) ?? null,
    status: "in_step",
    changes: [],
    warnings: [],
  };
  const redacted = (): AccountReport =>
    JSON.parse(run.environment.redactor.json(JSON.stringify(report)));
  const stop = new AbortController();
  const timer = setTimeout(
    () => stop.abort(timedOut(component.name, TIME_LIMIT_SECONDS)),
    TIME_LIMIT_SECONDS * 1000,
  );
  const late = new Promise<never>((_resolve, reject) => {
    stop.signal.addEventListener("abort", () => reject(stop.signal.reason));
  });
  let backend: Administration | undefined;
  let administrator: Settings | undefined;
  try {
    administrator = administratorFor(holder, run.environment, run.requireAddress);
    const account = accountOf(holder);
    if (account === undefined) {
      const fix = `Give ${component.name} the attributes username and password.`;
      throw new Stop(
        "refused",
        "It has no username, so the server logs in as the backend's default account.",
        fix,
      );
    }
    report.account = account;
    const assignment: Assignment = {
      account,
      owner,
      links: accountLinks(component, links, run.now),
      settings,
      administrator,
      server,
      siblings: run.current
        .filter((each) => each.stack.name === stack.name && each.admin === admin)
        .map((each) => each.component.name),
      limits: DEFAULT_LIMITS,
      signal: stop.signal,
    };
    backend = await Promise.race([admin.open(assignment), late]);
    const announce = (): void => run.onPlan?.(redacted());
    await Promise.race([work({ holder, assignment, backend, report, announce }), late]);
  } catch (cause) {
    const error = administrator ? blameUnset(holder, administrator, cause) : cause;
    Object.assign(report, error instanceof Stop ? stopped(error) : failed(error, holder));
  } finally {
    clearTimeout(timer);
    await backend?.close();
  }
  return redacted();
}

function stopped({ status, message, fix }: Stop): Partial<AccountReport> {
  return { status, reason: message, fix };
}

/** Rewrites a service's error, whose advice is meant for a model, for the operator. */
function failed(error: unknown, { component }: Holder): Partial<AccountReport> {
  const { message, next, loginRefused, outcome, retry } = explainFailure(
    error,
    component.name,
    false,
  );
  const own = next.replace(/^Ask the server's operator to (.)/, (_all, first) =>
    first.toUpperCase(),
  );
  const forModels = /arguments|statement|report|listed|listing|operator/i.test(own);
  let fix = forModels ? "Mend what the message names, and run it again." : own;
  if (loginRefused) fix = "Check the administrator's credentials in the GRANT_ variables.";
  if (outcome === "refused")
    fix = "The administrator lacks this right. docs/grant.md lists what it needs.";
  if (retry)
    fix = `Check that ${component.name} is up and can be reached from here, and run it again.`;
  return { status: "failed", reason: message, fix };
}
