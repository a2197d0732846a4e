import { exactNumber, invalidInput, refusal } from "gen-stack/runtime";
import { asBytes, inPairs, send, type ValkeyCall } from "./commands.ts";
import { keyScan, scanPage } from "./scan.ts";

const SAMPLED_KEYS = 1000;
const NUMBER = /^-?[1-9]\d*$|^\d+\.\d+$|^0$/;
/** A version or a hash may look like a number: 7.10 is not 7.1. */
const IDENTIFIER = /_(version|sha1|build_id)$/;

export type Info = Record<string, Record<string, string | number>>;

export async function readInfo(call: ValkeyCall, section: string | undefined): Promise<Info> {
  if (section === "keyspace" && call.reach.confined) {
    throw refusal("The section keyspace counts keys outside the link.", "Count the keys instead.");
  }
  const text = asBytes(await send(call, "INFO", section ?? "default")).toString();
  const info: Info = {};
  let fields: Info[string] = {};
  for (const line of text.split("\r\n")) {
    const [, name, value] = /^([^#:]+):(.*)$/.exec(line) ?? [];
    if (name && value !== undefined) {
      fields[name] = NUMBER.test(value) && !IDENTIFIER.test(name) ? exactNumber(value) : value;
    }
    if (!line.startsWith("# ")) continue;
    fields = {};
    info[line.slice(2).toLowerCase()] = fields;
  }
  if (Object.keys(info).length === 0) {
    throw invalidInput(
      `There is no section ${section}.`,
      "Leave section out to see the usual ones.",
    );
  }
  // The `keyspace` section also counts keys outside the link.
  if (call.reach.confined) delete info.keyspace;
  return info;
}

export async function probe(call: ValkeyCall): Promise<string> {
  await send(call, "PING");
  const hello = inPairs(await send(call, "HELLO", 2));
  const field = (name: string): string => String(hello.find(([key]) => String(key) === name)?.[1]);
  return `${field("server")} ${field("version")}`;
}

/** The shapes of a sample of the keys, with numbers and ids as `*`. */
export async function schema(call: ValkeyCall): Promise<string[]> {
  const shape = (key: Buffer): string => key.toString().replace(/[^:/.]*\d[^:/.]*/g, "*");
  const { items } = await scanPage(call, keyScan(call, {}, shape), { limit: SAMPLED_KEYS });
  return [...new Set(items)].sort().map((pattern) => `keys like ${pattern}`);
}
