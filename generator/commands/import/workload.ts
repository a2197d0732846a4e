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

export interface Address {
  host: string;
  port: Setting;
  /** The pod's own port, where a Service translates `port` into another. */
  podPort?: number;
  /** The labels by which the Service finds its pods. */
  pods?: Record<string, string>;
}

/** What a Compose service, a Kubernetes workload and an operator's resource have in common. */
export interface Workload {
  name: string;
  namespace?: string;
  image: string;
  /** Set where the resource's kind tells the type, and the image need not. */
  type?: string;
  /** The workload runs to completion, so it is not a server whatever its image. */
  job?: boolean;
  /** The host names under which other workloads reach this one. */
  hosts: string[];
  env: Map<string, Setting>;
  command: Setting[];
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
