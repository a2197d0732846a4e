import { isIP } from "node:net";
import { sortedSet } from "../../foundation/sorting.ts";
import type { Path, Source } from "../../foundation/yaml/source.ts";
import type { ComponentEntry } from "./schema.ts";

export function readCidrs(source: Source, path: Path, entry: ComponentEntry): string[] {
  const { egress_cidrs: cidrs = [] } = entry;
  cidrs.forEach((cidr, index) => {
    if (isCidr(cidr)) return;
    const fix = "Write a range such as 10.0.8.0/24, or one address as 10.0.8.5/32.";
    source.error([...path, "egress_cidrs", index], "This is not a CIDR range.", fix);
  });
  return sortedSet(cidrs.filter(isCidr));
}

function isCidr(text: string): boolean {
  const [, address = "", bits] = /^(.+)\/(\d{1,3})$/.exec(text) ?? [];
  return isIP(address) > 0 && Number(bits) <= (isIP(address) === 4 ? 32 : 128);
}
