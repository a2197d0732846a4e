/** One privilege, or one role, in the output of SHOW GRANTS. */
export interface Held {
  /** Such as SELECT, perhaps with its columns, or a role as it is quoted there. */
  privilege: string;
  /** As it stands after ON. Undefined for a role. */
  on: string | undefined;
  /** The database's name or pattern. Undefined for every database. */
  database: string | undefined;
  /** The stored function that the privilege is on. */
  routine: string | undefined;
  /** The privilege covers the whole database, not just one table or routine. */
  wholeDatabase: boolean;
  /** With `partial_revokes`, MySQL takes one database out of a global privilege. */
  withheld: boolean;
  /** The privilege is granted to PUBLIC, so on MariaDB every account has it. */
  toPublic: boolean;
}

const QUOTED = "`(?:[^`]|``)*`";
const TEXT = `(?:${QUOTED}|[^\`])+?`;
const LINE = new RegExp(`^(GRANT|REVOKE) (${TEXT})(?: ON (${TEXT}))? (?:TO|FROM) (.*)$`, "s");
const ITEM = new RegExp(`(?:${QUOTED}|\\((?:${QUOTED}|[^\`)])*\\)|[^\`(,])+`, "g");
const PLACE = new RegExp(`^(?:[A-Z ]+ )?(${QUOTED})\\.(\\*$)?`);
const FUNCTION = new RegExp(`^FUNCTION ${QUOTED}\\.(${QUOTED})$`);

export function parseGrants(lines: string[]): Held[] {
  return lines.flatMap((line) => {
    const [, verb, list = "", on, grantee = ""] = LINE.exec(line) ?? [];
    const [, database, star] = PLACE.exec(on ?? "") ?? [];
    const routine = FUNCTION.exec(on ?? "")?.[1];
    const passesOn = grantee.replace(new RegExp(QUOTED, "g"), "").includes(" WITH GRANT OPTION");
    const privileges = (list.match(ITEM) ?? []).map((item) => item.trim());
    if (passesOn && list !== "PROXY") privileges.push("GRANT OPTION");
    return privileges
      .filter((privilege) => privilege !== "USAGE")
      .map((privilege) => ({
        privilege,
        on,
        database: database && unquote(database),
        routine: routine && unquote(routine),
        wholeDatabase: on === "*.*" || star !== undefined,
        withheld: verb === "REVOKE",
        toPublic: /^PUBLIC\b/.test(grantee),
      }));
  });
}

export function unquote(name: string): string {
  return name.replace(/^`|`$/g, "").replaceAll("``", "`");
}

/** In a grant on a database, _ and % match other names too, unless `partial_revokes` is on. */
export function patternFor(database: string, literalNames: boolean): string {
  return literalNames ? database : database.replace(/[\\_%]/g, "\\$&");
}
