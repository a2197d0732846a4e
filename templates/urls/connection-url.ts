import { type Settings, ToolError } from "gen-stack/runtime";

/** A driver may be named in the scheme, as in `postgresql+psycopg://` or `jdbc:mysql://`. */
const PARTS = /^(?:jdbc:)?([a-z][a-z\d]*)(?:\+(\w+))?:\/\/([^/?#]*)([^?#]*)(?:\?([^#]*))?$/is;
const HOST = /^(?:\[([\da-f:.]+(?:%25\w+)?)\]|([^:[\]]*))(?::(\d{0,5}))?$/i;
const ENCODE = "In a username or password, write @ : / ? # and % as %40 %3A %2F %3F %23 and %25";

export interface Address {
  /** A name, an IP address, or a path that starts with a slash. */
  host: string;
  port?: string;
}

/**
 * A connection URL, taken apart. Node's `URL` cannot hold several hosts, and the drivers' parsers
 * ignore what they do not know. An error never quotes a value, since it may be part of a password.
 */
export class ConnectionUrl {
  readonly scheme: string;
  /** What follows a + in the scheme. */
  readonly variant: string | undefined;
  readonly username: string | undefined;
  readonly password: string | undefined;
  readonly addresses: Address[];
  /** Without its first slash. */
  readonly path: string;
  /** What the stack itself says. */
  readonly stated: Settings;
  /** The options that no reader has taken yet, by their names in lower case. */
  readonly #options = new Map<string, { name: string; value: string }>();

  constructor(text: string, stated: Settings, schemes: string[]) {
    this.stated = stated;
    const [, scheme, variant, authority = "", path = "", query = ""] =
      PARTS.exec(text.trim()) ?? [];
    const expected = `Start it with ${schemes[0]}://, with no quotes around it`;
    if (!/^[\w:+]+:\/\//.test(text.trim())) throw this.fault("is not a URL", expected);
    const strayAt = !authority.includes("@") && (path.includes("@") || /(^|&)[^=&]*@/.test(query));
    if (scheme === undefined || strayAt) throw this.fault("has a character out of place", ENCODE);
    this.scheme = scheme.toLowerCase();
    this.variant = variant?.toLowerCase();
    if (!schemes.includes(this.scheme)) throw this.fault("is for another kind of server", expected);

    const at = authority.lastIndexOf("@");
    const [, username = "", password] =
      /^([^:]*)(?::(.*))?$/s.exec(authority.slice(0, Math.max(at, 0))) ?? [];
    this.username = this.#decode(username) || undefined;
    this.password = password === undefined ? undefined : this.#decode(password);
    this.addresses = authority
      .slice(at + 1)
      .split(",")
      .map((each) => this.#address(each));
    this.path = this.#decode(path.slice(1));
    for (const pair of query.split("&").filter(Boolean)) this.#addOption(pair);
  }

  /** The value of an option that has any of these names. */
  take(...names: string[]): string | undefined {
    const found = names.flatMap((name) => this.#options.get(name.toLowerCase()) ?? []);
    for (const name of names) this.#options.delete(name.toLowerCase());
    const [first, second] = found;
    if (second && second.value !== first?.value) {
      throw this.fault(`has both ${first?.name} and ${second.name}`, "Keep one");
    }
    return first?.value;
  }

  /** What an option's value means. `meanings` has each value that is supported, in lower case. */
  choose<Meaning>(names: string[], meanings: Record<string, Meaning>): Meaning | undefined {
    const written = names.flatMap((name) => this.#options.get(name.toLowerCase())?.name ?? []);
    const value = this.take(...names)?.toLowerCase();
    if (value === undefined || Object.hasOwn(meanings, value)) return meanings[value ?? ""];
    const fix = `Use ${Object.keys(meanings).join(" or ")}, or remove it`;
    throw this.fault(`has a value for ${written[0]} that is not supported`, fix);
  }

  /** Accepts options whose given value is what the server does anyway. */
  accept(options: Record<string, string[]>): void {
    for (const [name, values] of Object.entries(options)) {
      this.choose([name], Object.fromEntries(values.map((value) => [value, true])));
    }
  }

  /** The URL's account. A username in the stack replaces it whole, so the two are never mixed. */
  account(username = this.username, password = this.password): Record<string, string | undefined> {
    this.stated.protect(password ?? "");
    return username && this.stated.optional("username") ? {} : { username, password };
  }

  /** The settings for where to connect. `host` and `port` are those of the first address. */
  place(addresses: Address[], usualPort: number): Record<string, string> {
    const full = addresses.map(({ host, port }) => ({ host, port: port || `${usualPort}` }));
    const [first] = full;
    if (!first || full.some(({ host }) => !host)) throw this.fault("has no host", "Add one");
    if (full.some(({ port }) => !/^\d+$/.test(port) || Number(port) < 1 || Number(port) > 65_535)) {
      throw this.fault("has a port that is not from 1 to 65535", "Correct it");
    }
    return { ...first, ...(full.length > 1 && { addresses: JSON.stringify(full) }) };
  }

  /** Call this last. Whoever wrote an option expects it to have an effect. */
  refuseTheRest(): void {
    const names = [...this.#options.values()].map(({ name }) => name);
    if (names.length === 0) return;
    const what = `${names.length > 1 ? "options" : "option"} ${names.join(", ")}`;
    throw this.fault(`has the ${what}, which the server would ignore`, "Remove that from the URL");
  }

  fault(what: string, fix: string): ToolError {
    return new ToolError(`The url of ${this.stated.component} ${what}.`, {
      next: `Tell the server's operator. ${fix}.`,
    });
  }

  #address(text: string): Address {
    const match = HOST.exec(text);
    if (!match) throw this.fault("has a host or port that cannot be read", ENCODE);
    return { host: this.#decode(match[1] ?? match[2] ?? ""), port: match[3] };
  }

  #addOption(pair: string): void {
    const [, name = "", value = ""] = /^([^=]*)=?(.*)$/s.exec(pair) ?? [];
    if (!/^[\w.[\]-]{1,60}$/.test(name)) throw this.fault("has a character out of place", ENCODE);
    const option = { name, value: this.#decode(value) };
    const earlier = this.#options.get(name.toLowerCase()) ?? option;
    if (earlier.value !== option.value) throw this.fault(`has ${name} twice`, "Keep one");
    this.#options.set(name.toLowerCase(), option);
  }

  #decode(text: string): string {
    try {
      const decoded = decodeURIComponent(text);
      // A NUL would end the value in the wire protocol, and start another.
      if (!decoded.includes("\0")) return decoded;
    } catch {}
    throw this.fault("has a % that starts no valid escape", ENCODE);
  }
}
