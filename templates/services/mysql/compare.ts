import { type Comparison, isMark, type Links, type Right } from "../../rights/index.ts";
import type { StoredFunction } from "./catalog.ts";
import { READING, type WantedGrant, WRITING, wantedRights, wantsToCall } from "./rights.ts";
import { type Held, patternFor, unquote } from "./show-grants.ts";

const ALL = "ALL PRIVILEGES";
const CHANGES = [...WRITING, ALL, "CREATE", "ALTER", "DROP"];

export const PARTIAL_REVOKES = "show variables like 'partial_revokes'";

export interface Difference {
  surplus: Held[];
  lacking: WantedGrant[];
  /** The allowed functions that the account cannot call. */
  uncallable: StoredFunction[];
}

export interface Functions {
  /** The component's `allow_functions`. */
  allowed: string[];
  /** The stored functions that the one who asks can see. */
  existing: StoredFunction[];
}

/** `literalNames` says that the server has `partial_revokes` on. */
export function differenceOf(
  held: Held[],
  links: Links,
  literalNames: boolean,
  { allowed, existing }: Functions,
): Difference {
  const wanted = wantedRights(links);
  const isWanted = (each: Held): boolean =>
    wanted.some(({ database, privileges }) => {
      // Only a grant on a whole database is a pattern.
      const name = database && patternFor(database, literalNames || !each.wholeDatabase);
      const covers = database === null ? !isExcepted(each, links) : name === each.database;
      return covers && privileges.includes(withoutColumns(each.privilege));
    });
  const holds = (database: string | null, privilege: string): boolean => {
    const same = held.filter(
      (each) => each.wholeDatabase && [privilege, ALL].includes(each.privilege),
    );
    if (same.some((each) => each.withheld && each.database === database)) return false;
    const names = database === null ? [] : [database, patternFor(database, literalNames)];
    return same.some((each) => !each.withheld && (!each.database || names.includes(each.database)));
  };
  const isAllowedCall = ({ privilege, database = "", routine }: Held): boolean =>
    privilege === "EXECUTE" &&
    routine !== undefined &&
    wantsToCall(links, allowed, { database, name: routine });
  const canCall = ({ database, name }: StoredFunction): boolean =>
    holds(database, "EXECUTE") ||
    held.some(
      (each) =>
        isAllowedCall(each) &&
        each.database === database &&
        each.routine?.toLowerCase() === name.toLowerCase(),
    );
  return {
    uncallable: existing.filter((each) => wantsToCall(links, allowed, each) && !canCall(each)),
    surplus: held.filter((each) => {
      if (each.on === undefined) return !isMark(unquote(each.privilege));
      return !each.withheld && !isWanted(each) && !isAllowedCall(each);
    }),
    lacking: wanted
      .map((grant) => ({
        ...grant,
        privileges: grant.privileges.filter((privilege) => !holds(grant.database, privilege)),
      }))
      .filter(({ privileges }) => privileges.length > 0),
  };
}

export function describeDifference({ surplus, lacking, uncallable }: Difference): Comparison {
  return {
    missing: [
      ...lacking.flatMap(({ database, privileges }) =>
        privileges.map((privilege) => right(privilege, database ?? undefined, privilege)),
      ),
      ...uncallable.map(({ database, name }) =>
        right("EXECUTE", database, `EXECUTE on the function ${name}`),
      ),
    ],
    excess: surplus.filter(({ toPublic }) => !toPublic).map(describeHeld),
    shared: surplus.filter(({ toPublic }) => toPublic).map(describeHeld),
    unchecked: [],
  };
}

function describeHeld(held: Held): Right {
  const { privilege, on, database, wholeDatabase } = held;
  if (on === undefined) return { effect: "other", name: `the role ${privilege}` };
  const isPattern = /(?<!\\)[_%]/.test(database ?? "");
  const name = wholeDatabase && !isPattern ? privilege : `${privilege} on ${on}`;
  return right(withoutColumns(privilege), nameOf(held), name);
}

function effectOf(privilege: string): Right["effect"] {
  if (READING.includes(privilege)) return "read";
  return CHANGES.includes(privilege) ? "write" : "other";
}

function right(privilege: string, database: string | undefined, name: string): Right {
  return {
    effect: effectOf(privilege),
    scope: database === undefined ? undefined : { kind: "database", name: database },
    name,
  };
}

function withoutColumns(privilege: string): string {
  return privilege.replace(/ \(.*/s, "");
}

function isExcepted(held: Held, { exceptions }: Links): boolean {
  return exceptions.some(({ scope }) => scope.name === nameOf(held));
}

function nameOf({ database, wholeDatabase }: Held): string | undefined {
  return wholeDatabase ? database?.replace(/\\(.)/g, "$1") : database;
}
