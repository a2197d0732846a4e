import type { Part } from "../../../templates/operators/index.ts";
import type { ComponentType } from "../../pipeline/catalog/types.ts";

/** One value of a container's environment or command line. */
export interface Setting {
  /** The value, which may be a secret. */
  value: string;
  /** The setting has a value, but the imported files do not contain it. */
  unknown?: true;
  /** The variable that Compose takes the whole value from. */
  variable?: { name: string; fallback?: string; file?: string };
  /** Where the user finds the value, in words. */
  origin: string;
}

/** A port that Compose does not publish at a known number, and that an override can. */
export interface Unpublished {
  /** The service to publish it on. With `network_mode: service:NAME`, that is not the backend. */
  service: string;
  backend: string;
  port: number;
  /** The service has replicas, which cannot share one port of the host. */
  scaled: boolean;
  /** The service's networks, if all of them are internal. */
  internalNetworks?: string[];
}

export interface Container {
  env: Map<string, Setting>;
  command: Setting[];
}

export interface Address {
  unpublished?: Unpublished;
  host: string;
  port: Setting;
  /** The pod's own port, where a Service translates `port` into another. */
  podPort?: number;
  /** The labels by which the Service finds its pods. */
  pods?: Record<string, string>;
}

/** What a Compose service, a Kubernetes workload and an operator's resource have in common. */
export interface Workload extends Container {
  name: string;
  namespace?: string;
  image: string;
  /** Set where the resource's kind tells the type, and the image need not. */
  type?: string;
  /** The workload runs to completion, so it is not a server whatever its image. */
  job?: boolean;
  /** The host names under which other workloads reach this one. */
  hosts: string[];
  /** In a pod, the main container alone. `env` and `command` cover all of its containers. */
  main?: Container;
  /** Stands for the variables of a Secret that is not in the files. */
  hiddenEnv?: Setting;
  /** The text of a file in the container, if it is mounted from this disk. */
  fileAt?(path: string): string | undefined;
  /** Compose's profiles. */
  profiles?: string[];
  /** The hosts or Secrets of the workloads that this one declares as dependencies. */
  needs: string[];
  /** Secrets that hold its credentials, so that whoever mounts one is its client. */
  secrets?: string[];
  ports: number[];
  /** How the server reaches a port of the container, if it can. */
  address(port: number): Address | undefined;
  /** Attributes that an operator's resource states. */
  attributes?: Record<string, Setting>;
  parts: Part[];
}

export interface Typed extends Omit<Workload, "type"> {
  type: ComponentType;
  /** The type was guessed from the workload's name, because the image was not recognised. */
  guessed: boolean;
  /** The ports at which its clients address it. */
  clientPorts: number[];
  /** The login that a client uses, for a server whose own configuration shows none. */
  clientLogin?: Login;
  /** Set for a server outside the files, which clients reach by the URL in their variable `key`. */
  managed?: { key: string; url: Setting };
}

export interface Login {
  username?: Setting;
  password?: Setting;
}

export interface Findings {
  workloads: Workload[];
  /** What could not be placed, in sentences that hold no value from the files. */
  notes: string[];
}

export function literal(value: string | number, origin = ""): Setting {
  return { value: String(value), origin };
}

export function unknown(origin: string): Setting {
  return { value: "", unknown: true, origin };
}

export function portOf(text: string | undefined): number | undefined {
  const port = /^\d{1,5}$/.test(text ?? "") ? Number(text) : 0;
  return port > 0 && port < 65_536 ? port : undefined;
}
