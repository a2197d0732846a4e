import { verifyLive } from "../../generator/commands/verify/live.ts";
import { loadProject } from "../../generator/pipeline/project.ts";
import { withoutGrantVariables } from "../../generator/pipeline/stack/grant-variables.ts";
import { commitAll } from "../support/git.ts";
import { createRepo } from "../support/repo.ts";
import { fromMcp } from "../support/stacks.ts";

/** It has each character that a shell, SQL, JSON or a URL would trip on, and one that is not ASCII. */
export const PASSWORD = `p@ss#w/rd%$&:'"\\ é`;
export const PAST = "2020-01-01T00:00:00Z";
export const FUTURE = "2099-01-01T00:00:00Z";

let teams = 0;

/**
 * A repository with one stack on a backend, under names that no other test uses. Its component `db`
 * declares the scopes a, b and c. The backend also has d.
 */
export function teamOn(backend) {
  teams += 1;
  const repo = createRepo();
  const team = {
    repo,
    stack: `s${teams}`,
    username: `agent${teams}`,
    env: { DB_PASSWORD: PASSWORD, ...backend.variables("DB") },

    link(
      links,
      { stack = team.stack, component = "db", username = team.username, attributes } = {},
    ) {
      const sub_components = Object.fromEntries(
        ["a", "b", "c"].map((name) => [name, backend.scope(name)]),
      );
      const own = { ...backend.attributes(username), ...attributes };
      const components = { [component]: { type: backend.type, attributes: own, sub_components } };
      repo.write(`stacks/${stack}.yaml`, { components, links: fromMcp(...links) });
    },

    /** `gen-stack grant` with --json, for the team's stack unless `stack` is given. */
    async grant(args = [], { stack = team.stack, env } = {}) {
      const result = await repo.cli(["grant", stack, ...args, "--json"], {
        env: { ...team.env, ...env },
      });
      if (!result.stdout) throw new Error(result.stderr);
      const report = JSON.parse(result.stdout);
      const accounts = report.accounts ?? [];
      const texts = accounts.flatMap(({ changes }) => changes.map(({ text }) => text)).join("\n");
      return { code: result.code, ...report, ...accounts[0], texts };
    },

    async apply(links, options) {
      team.link(links, options);
      const result = await team.grant(["--apply"], options);
      if (result.code !== 0) throw new Error(JSON.stringify(result, null, 2));
      return result;
    },

    /** Generates, and runs the script under its real interpreter. */
    async script({ stack = team.stack, env } = {}) {
      const generated = await repo.cli(["generate"]);
      if (generated.code !== 0) throw new Error(generated.stderr);
      return backend.runScript(repo.path(`generated/${stack}/grants/db`), {
        DB_PASSWORD: PASSWORD,
        ...env,
      });
    },

    /** The findings of `verify --live` about rights. */
    /** What `verify --live` adds, without first checking the bundle, which takes most of its time. */
    async drift() {
      const env = { ...team.env, ...(await backend.serverVariables?.(team)) };
      const { plans } = await loadProject({ root: repo.root, stacks: [team.stack] });
      const { findings, notes } = await verifyLive(plans[0], withoutGrantVariables(env));
      return [...findings, ...notes].filter((each) => !/: (undeclared|missing):/.test(each));
    },

    /** By real requests, such as `{ a: "rw", b: "r", c: "", d: "" }`. */
    async reach(who = team) {
      const found = {};
      for (const scope of ["a", "b", "c", "d"]) {
        const [reads, writes] = await backend.tryScope(who, scope);
        found[scope] = (reads ? "r" : "") + (writes ? "w" : "");
      }
      return found;
    },

    commit: () => commitAll(repo.root),
  };
  return team;
}

export const NOWHERE = { a: "", b: "", c: "", d: "" };

/** Whether a request worked. A failure that is no refusal fails the test. */
export function works(request, refusal) {
  return request.then(
    () => true,
    (error) => {
      if (refusal.test(`${error.code} ${error.message}`)) return false;
      throw error;
    },
  );
}
