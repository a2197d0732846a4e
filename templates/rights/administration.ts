import type { Limits, Service, Settings } from "../runtime/for-extensions.ts";
import type { Comparison } from "./comparison.ts";
import type { Links } from "./links.ts";

/** The names of a stack's server in its cluster. */
export interface ServerName {
  name: string;
  namespace: string;
}

/** The account that `gen-stack grant` works on, and what it should be able to do. */
export interface Assignment {
  account: string;
  /** `<stack>/<component>`, which the account is marked with. */
  owner: string;
  /** With no tool, the account is to be revoked. */
  links: Links;
  /** The component's own settings, which log in as the account. */
  settings: Settings;
  /** The same address and TLS settings, with the administrator's credentials. */
  administrator: Settings;
  server: ServerName;
  /** The components of this service that the stack has now, which may share one identity. */
  siblings: string[];
  limits: Limits;
  signal: AbortSignal;
}

export interface AccountState extends Comparison {
  exists: boolean;
  /** Whose mark it has. */
  owner?: string;
  /** It has no mark, but only one of gen-stack's scripts can have left it as it is. */
  recognised?: boolean;
  /** Why it may never be taken over, such as `is an administrator`. */
  protection?: string;
}

/** An administrator's connection to one backend, for one account. */
export interface Administration {
  /** The same for two addresses that lead to one running server. */
  serverId(): Promise<string>;
  /** Changes nothing. */
  read(): Promise<AccountState>;
  /**
   * Creates and marks the account, and makes its rights equal to the links. It takes away before it
   * gives, and may leave what it cannot change, since the rights are read back. Returns warnings.
   */
  apply(newPassword: string | undefined): Promise<string[]>;
  /** Takes every right and the login away, and ends the open sessions. Returns warnings. */
  revoke(): Promise<string[]>;
  /** Gives the account to another owner, and changes nothing else. */
  mark(owner: string): Promise<void>;
  /** Proves the login of an account that has no password. Returns warnings. */
  proveLogin?(): Promise<string[]>;
  close(): void | Promise<void>;
}

/** What a service's `admin.ts` exports as `admin`. Only `gen-stack grant` loads it, and no bundle. */
export interface Admin {
  /** Its probe is how `grant` logs in as the account. */
  service: Service<unknown>;
  /** What `GRANT_<COMPONENT>_…` must give. */
  logsInWith: "password" | "token";
  /** Default: the attribute `username`. */
  accountOf?(component: string, server: ServerName): string;
  /** The attribute that tells apart two accounts of one name on one server. */
  realm?: string;
  /** Where the administrator's credentials would go. Default: `url`, or else `host:port`. */
  addressOf?(settings: Settings): string | undefined;
  /** Whether the account logs in without a password, as with a client certificate. */
  isPasswordless?(settings: Settings): boolean;
  open(assignment: Assignment): Promise<Administration>;
}
