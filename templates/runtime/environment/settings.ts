import { type ConnectionOptions, checkServerIdentity } from "node:tls";
import type { Json } from "../define/schema.ts";
import { type Environment, misconfigured } from "./environment.ts";

/**
 * One component's attributes. Each read resolves `${NAME}` again, so a rotated secret takes effect
 * without a restart.
 */
export class Settings {
  readonly component: string;
  /** When the certificate that the backend last presented expires. */
  certificateExpiry: Date | undefined;
  readonly #attributes: Record<string, Json>;
  readonly #environment: Environment;

  constructor(component: string, attributes: Record<string, Json>, environment: Environment) {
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
    return new Settings(this.component, attributes, this.#environment);
  }

  optional(name: string): string | undefined {
    const value = this.#attributes[name];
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

  flag(name: string): boolean {
    const value = this.optional(name)?.toLowerCase() ?? "false";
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

  /** Options for `tls.connect`, or undefined for plain text. Verification is always on. */
  tls(always = false): ConnectionOptions | undefined {
    const ca = this.optional("ca_cert");
    const cert = this.optional("client_cert");
    const serverName = this.optional("tls_server_name");
    if (!always && !ca && !cert && !serverName && !this.flag("tls")) return undefined;
    return {
      rejectUnauthorized: true,
      ...(ca && { ca }),
      ...(cert && { cert, key: this.text("client_key") }),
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
    const written = name in this.#attributes ? ` (${this.#attributes[name]})` : "";
    const message = `The attribute ${name} of ${this.component}${written} is not ${expected}.`;
    return misconfigured(message, "correct it");
  }
}
