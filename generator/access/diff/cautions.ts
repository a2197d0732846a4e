import { skipsVerification, usesTls } from "../../pipeline/stack/tls.ts";
import type { CoreAccess, Reviewed } from "../model.ts";
import { type Finding, narrow, type Risk, widen } from "./change.ts";

type Linked = CoreAccess["components"][number];

interface Caution {
  risk: Risk;
  /** The sentence for a component to which the caution applies. */
  of(component: Linked): string | undefined;
  lifted(name: string): string;
}

const CAUTIONS: Caution[] = [
  {
    risk: "shell",
    of: ({ name, runs_programs }) =>
      runs_programs &&
      `for ${name}, the server can start a program that runs beside its credentials (${runs_programs})`,
    lifted: (name) => `the server no longer starts a program for ${name}`,
  },
  {
    risk: "trust",
    of: ({ name, attributes }) =>
      skipsVerification(attributes)
        ? `the server accepts any certificate from ${name}, so anyone on the way can read its credentials and data`
        : undefined,
    lifted: (name) => `the server no longer accepts any certificate from ${name}`,
  },
  {
    risk: "trust",
    of({ name, attributes, address_from }) {
      if (!address_from) return undefined;
      const what = attributes.username === undefined ? "address and account" : "address";
      return `the ${what} of ${name} will come from ${attributes[address_from]}, and ${what === "address" ? "is" : "are"} not reviewed`;
    },
    lifted: (name) => `the address of ${name} is now in the stack file`,
  },
];

/** What a reviewer must be told in plain words about a component, whether it is new or changed. */
export function compareCautions(before: Reviewed, after: Reviewed): Finding[] {
  return (after.components ?? []).flatMap((component) => {
    const old = before.components?.find(({ name }) => name === component.name);
    return CAUTIONS.flatMap(({ risk, of, lifted }) => {
      const [was, is] = [old && of(old), of(component)];
      if (was === is) return [];
      return is ? { ...widen(is), risk } : narrow(lifted(component.name));
    });
  });
}

/** The attributes whose change is all said by a caution. */
export function saidByCautions(was: Linked, is: Linked): string[] {
  const flipped = skipsVerification(was.attributes) !== skipsVerification(is.attributes);
  // Without tls_verify: false, which turns TLS on, the component may fall back to plain text.
  const keepsTls = skipsVerification(is.attributes) || usesTls(is.attributes);
  const stopped = was.runs_programs && !is.runs_programs ? [was.runs_programs] : [];
  return [...(flipped && keepsTls ? ["tls_verify"] : []), ...stopped];
}
