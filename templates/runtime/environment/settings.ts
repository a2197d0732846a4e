import { type ConnectionOptions, checkServerIdentity } from "node:tls";
import type { Json } from "../define/schema.ts";
import { type Environment, misconfigured } from "./environment.ts";
import { type PemKind, readPem } from "./pem.ts";

/** The settings that a connection URL gives, by name. `stated` holds only what the stack says. */
export type UrlReader = (url: string, stated: Settings) => Record<string, string | undefined>;

/**
 * One component's attributes. Each read resolves `${NAME}` again, so a rotated secret takes effect
 * without a restart. Where the service takes a connection URL, that fills in what the stack leaves out.
 */
export class Settings {
  readonly component: string;
  /** When the certificate that the backend last presented expires. */
  certificateExpiry: Date | undefined;
  readonly #attributes: Record<string, Json>;
  readonly #environment: Environment;
  readonly #readUrl: UrlReader | undefined;

  constructor(
    component: string,
    attributes: Record<string, Json>,
    environment: Environment,
    readUrl?: UrlReader,
  ) {
    this.#readUrl = attributes.url === undefined ? undefined : readUrl;
    this.component = component;
    this.#attributes = attributes;
    this.#environment = environment;
  }

  /** A copy of these settings that logs in with the given token. */
  withToken(token: string): Settings {
    return this.with({ token });
  }

  /** A copy of these settings with the given attributes as literal values. Undefined unsets one. */
  with(values: Record<string, string | undefined>): Settings {
    const attributes = { ...this.#attributes };
    for (const [name, value] of Object.entries(values)) {
      attributes[name] = value?.replaceAll("${", () => "$${") ?? null;
    }
    return new Settings(this.component, attributes, this.#environment, this.#readUrl);
  }

  optional(name: string): string | undefined {
    const value = this.#attributes[name];
    if (value === undefined && this.#readUrl) {
      const stated = new Settings(this.component, this.#attributes, this.#environment);
      return this.#readUrl(stated.text("url"), stated)[name] || undefined;
    }
    if (value === undefined || value === null) return undefined;
    return this.#environment.resolve(String(value)) || undefined;
  }

  text(name: string): string {
    const value = this.optional(name);
    if (value === undefined) throw this.invalid(name, "set");
    return value;
  }

  integer(name: string): number {
    const value = this.text(name);
    if (!/^\d{1,15}$/.test(value)) throw this.invalid(name, "a whole number");
    return Number(value);
  }

  flag(name: string, ifUnset = false): boolean {
    const value = this.optional(name)?.toLowerCase() ?? `${ifUnset}`;
    if (value !== "true" && value !== "false") throw this.invalid(name, "true or false");
    return value === "true";
  }

  list(name: string): string[] {
    const value = this.#attributes[name];
    return Array.isArray(value) ? value.map((item) => this.#environment.resolve(String(item))) : [];
  }

  /** Keeps a credential that was derived at run time, such as a session token, out of results. */
  protect(secret: string): void {
    this.#environment.redactor.add(secret);
  }

  /** A certificate or a key as PEM, whether it was given as that, as base64 or as a file. */
  pem(name: string, kind: PemKind = "certificate"): string | undefined {
    const value = this.optional(name);
    if (value === undefined) return undefined;
    const result = readPem(value, kind);
    if ("fault" in result) throw this.invalid(name, `a ${kind}: ${result.fault}`);
    if (kind === "key") this.protect(result.pem);
    return result.pem;
  }

  /** Options for `tls.connect`, or undefined for plain text. Only `tls_verify: false` skips the check. */
  tls(
    always = false,
  ): (ConnectionOptions & Partial<Record<"ca" | "cert" | "key", string>>) | undefined {
    const ca = this.pem("ca_cert");
    const cert = this.pem("client_cert");
    const serverName = this.optional("tls_server_name");
    const verifies = this.flag("tls_verify", true);
    if (!always && !ca && !cert && !serverName && verifies && !this.flag("tls")) return undefined;
    return {
      rejectUnauthorized: verifies,
      ...(ca && { ca }),
      ...(cert && { cert, key: this.pem("client_key", "key") ?? this.text("client_key") }),
      ...(serverName && { servername: serverName }),
      checkServerIdentity: (host, certificate) => {
        this.certificateExpiry = new Date(certificate.valid_to);
        return checkServerIdentity(serverName ?? host, certificate);
      },
    };
  }

  /**
   * The error for an invalid attribute. Quotes the unresolved text, since the value may be secret.
   */
  invalid(name: string, expected: string): Error {
    const text = `${this.#attributes[name]}`;
    const written = name in this.#attributes && text.length <= 200 ? ` (${text})` : "";
    const message = `The attribute ${name} of ${this.component}${written} is not ${expected}.`;
    return misconfigured(message, "correct it");
  }
}
