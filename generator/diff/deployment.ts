import type { AccessFile } from "../render/access.ts";
import { type Finding, neutral, show, widen } from "./change.ts";

export function compareDeployment(
  { deployment: was }: Partial<AccessFile>,
  { deployment: is, tools = [], calls_per_minute }: Partial<AccessFile>,
): Finding[] {
  if (!was || !is) return [];
  const findings: Finding[] = [];
  if (was.image !== is.image) {
    findings.push(widen(`the server's secrets now go to the image ${is.image}, not ${was.image}`));
  }
  const classes = [was.gateway_class, is.gateway_class];
  if (!classes.includes(undefined) && classes[0] !== classes[1]) {
    findings.push(widen(`the gateway's class goes from ${classes.map(show).join(" to ")}`));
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
