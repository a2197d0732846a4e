import { ToolError } from "gen-stack/runtime";
import { type Comparison, emptyComparison, type Links, type Right } from "../../rights/index.ts";
import { send, type ValkeyCall } from "./commands.ts";
import { canBeLeftOut, commandsOf, wantedRights } from "./rights.ts";

/** No prefix holds a control character, so this ending puts a key in no narrower keyspace. */
const ENDING = "\u0001any";

/** Each command on a key, with the arguments that it needs after the key. */
const READS =
  "type,ttl,get,strlen,getrange 0 0,hscan 0,hlen,sscan 0,scard,lrange 0 0,llen,zrange 0 0,zcard,xrange - +,xlen";
const WRITES = "set x,unlink,del,expire 1,hset x x,lpush x,sadd x,zadd 0 x";
const ON_THE_SERVER =
  "ping,scan 0,info,dbsize,flushall,flushdb,keys *,monitor,eval x 0,config get x,config set x x,acl setuser x";

const commandsIn = (list: string): string[][] => list.split(",").map((each) => each.split(" "));

export function effectOf(command: string): Right["effect"] {
  const isIn = (list: string): boolean => commandsIn(list).some(([name]) => name === command);
  if (isIn(WRITES) || command.startsWith("flush")) return "write";
  return isIn(READS) ? "read" : "other";
}

/**
 * Reading an ACL would show every account's password hash, so the account only asks whether it would
 * be allowed a command, on a key of each declared keyspace and on one outside them all.
 */
export async function compareRights(call: ValkeyCall, links: Links): Promise<Comparison> {
  const comparison = emptyComparison();
  try {
    await may(call, ["ping"]);
  } catch (error) {
    if (!(error instanceof ToolError && error.outcome === "refused")) throw error;
    const name =
      "more than the generated account has, perhaps: without ACL DRYRUN its rights are unknown";
    return { ...comparison, excess: [{ effect: "other", name }] };
  }

  const { commands } = wantedRights(links);
  const onTheServer = commandsIn(ON_THE_SERVER).map((command) => {
    const [name = ""] = command;
    const shown = command.slice(0, name === "config" || name === "acl" ? 2 : 1).join(" ");
    const right: Right = { effect: effectOf(name), name: shown.toUpperCase() };
    return { command, right, wanted: commands.includes(name) };
  });
  const onKeys = [undefined, ...links.declared.map(({ scope }) => scope)].flatMap((scope) => {
    const key = (scope?.name ?? "") + ENDING;
    return commandsIn(`${READS},${WRITES}`).map(([name = "", ...rest]) => {
      const right: Right = { effect: effectOf(name), scope, name: name.toUpperCase() };
      return { command: [name, key, ...rest], right, wanted: isWanted(name, key, links) };
    });
  });
  const questions = [...onTheServer, ...onKeys];
  const answers = await Promise.all(questions.map(({ command }) => may(call, command)));
  questions.forEach(({ right, wanted }, index) => {
    if (answers[index] && wanted === false) comparison.excess.push(right);
    if (!answers[index] && wanted === true) comparison.missing.push(right);
  });
  return comparison;
}

async function may(call: ValkeyCall, command: string[]): Promise<boolean> {
  const user = call.client.settings.optional("username") ?? "default";
  try {
    return String(await send(call, "ACL", "DRYRUN", user, ...command)) === "OK";
  } catch (error) {
    // A command that the server has renamed or lacks is one that the account cannot run.
    if (error instanceof ToolError && error.message.includes("not found")) return false;
    throw error;
  }
}

/** Whether the links want a command on a key. Undefined where an ACL cannot follow them. */
function isWanted(command: string, key: string, links: Links): boolean | undefined {
  const [deciding] = [...links.scopes.filter(({ implied }) => !implied), ...links.exceptions]
    .filter(({ scope }) => key.startsWith(scope.name))
    .sort((a, b) => b.scope.name.length - a.scope.name.length);
  if (commandsOf(deciding ?? links.whole).includes(command)) return true;
  return !deciding || canBeLeftOut(deciding.scope.name) ? false : undefined;
}
