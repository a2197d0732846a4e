import type { Limits, Service, Settings } from "../runtime/for-extensions.ts";
import type { Comparison } from "./comparison.ts";
import type { Links } from "./links.ts";

/** The names of a stack's server in its cluster. */
export interface ServerName {
  name: string;
  namespace: string;
}

/** The account that `gen-stack grant` manages, and the access that the account should have. */
export interface Assignment {
  account: string;
  /** `<stack>/<component>`, which the account is marked with. */
  owner: string;
  /** If the links grant no tool, the account is to be revoked. */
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
  /** The owner named by the account's ownership mark. */
  owner?: string;
  /** The account has no mark, but its state shows that one of gen-stack's scripts created it. */
  recognised?: boolean;
  /** Why the account may never be adopted, such as `is an administrator`. */
  protection?: string;
}

/** An administrator's connection to one backend, for one account. */
export interface Administration {
  /** An id of the running server, which is the same at any of its addresses. */
  serverId(): Promise<string>;
  /** Reads the account's state, and changes nothing. */
  read(): Promise<AccountState>;
  /**
   * Creates and marks the account, and makes its rights match the links, revoking before granting.
   * May skip what it cannot change, since the caller reads the rights back. Returns warnings.
   */
  apply(newPassword: string | undefined): Promise<string[]>;
  /** Takes every right and the login away, and ends the open sessions. Returns warnings. */
  revoke(): Promise<string[]>;
  /** Gives the account to another owner, and changes nothing else. */
  mark(owner: string): Promise<void>;
  /** Verifies that an account with no password can log in. Returns warnings. */
  proveLogin?(): Promise<string[]>;
  close(): void | Promise<void>;
}

/**
 * What a service's `admin.ts` exports as `admin`. Only `gen-stack grant` loads it. It is never
 * bundled.
 */
export interface Admin {
  /** The service, whose `probe` lets `grant` test the account's login. */
  service: Service<unknown>;
  /** What `GRANT_<COMPONENT>_…` must give. */
  logsInWith: "password" | "token";
  /**
   * `GRANT_<COMPONENT>_KUBECONFIG` and `_CONTEXT` may be given instead. They arrive as the settings
   * `administrator_kubeconfig` and `administrator_context`.
   */
  takesKubeconfig?: boolean;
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
