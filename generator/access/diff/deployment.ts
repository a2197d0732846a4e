import type { Limits } from "../../../templates/runtime/for-generator.ts";
import { DEFAULT_LIMITS } from "../../pipeline/stack/server-schema.ts";
import type { Reviewed } from "../model.ts";
import { gatewayTypeIn } from "../model.ts";
import type { Finding } from "./change.ts";
import { nameComparer, narrow, neutral, show, unworded, widen } from "./change.ts";

const ANYWHERE = "any namespace";

export function compareDeployment(before: Reviewed, after: Reviewed): Finding[] {
  const { deployment: was } = before;
  const { deployment: is, tools = [], calls_per_minute } = after;
  if (!was || !is) return [];
  const findings = unworded("in the deployment,", was, is, ["image", "gateway_class", "replicas"]);
  if (was.image !== is.image) {
    findings.push(widen(`the server's secrets now go to the image ${is.image}, not ${was.image}`));
  }
  // An added or removed gateway is reported under ingress.
  const keepsGateway = [before, after].every(({ ingress = [] }) => ingress.some(gatewayTypeIn));
  if (keepsGateway && was.gateway_class !== is.gateway_class) {
    findings.push(
      widen(
        `the gateway's class goes from ${show(was.gateway_class)} to ${show(is.gateway_class)}`,
      ),
    );
  }
  if (was.replicas !== is.replicas) {
    const text = `the replicas go from ${was.replicas} to ${is.replicas}`;
    const approves = tools.some(({ grants }) => grants.some(({ access }) => access === "approve"));
    const multiplies = is.replicas > was.replicas && (approves || calls_per_minute);
    const why = "and each counts calls and used approvals by itself";
    findings.push(multiplies ? widen(`${text}, ${why}`) : neutral(text));
  }
  return findings;
}

export function compareIngress(before: string[], after: string[]): Finding[] {
  const is = after.map((way) => (way === "*" ? ANYWHERE : way));
  // If every namespace could connect before, naming some of them now is not a gain.
  const implied = before.includes("*")
    ? [...is.filter((way) => !gatewayTypeIn(way)), ANYWHERE]
    : [];
  const was = [...before.filter((way) => way !== "*"), ...new Set(implied)];
  return nameComparer(
    "the server can now be reached from",
    "the server can no longer be reached from",
  )(was, is);
}

/** Raising a known limit widens access. An unknown limit has no direction, so any change widens. */
export function compareLimits(before: Partial<Limits>, after: Partial<Limits>): Finding[] {
  const old = new Map(Object.entries(before));
  const known = Object.entries(after).filter(([name]) => name in DEFAULT_LIMITS && old.has(name));
  const findings = known.flatMap(([name, is]) => {
    const was = old.get(name) ?? is;
    if (was === is) return [];
    const text = `the limit ${name} goes from ${was} to ${is}`;
    return is < was ? narrow(text) : widen(text);
  });
  return [
    ...findings,
    ...unworded(
      "among the limits,",
      before,
      after,
      known.map(([name]) => name),
    ),
  ];
}
