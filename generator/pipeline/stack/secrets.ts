import type { Json } from "../../../templates/runtime/for-generator.ts";
import { hasMalformedReference, isSecretName } from "../../../templates/runtime/for-generator.ts";
import type { Path, Source } from "../../foundation/yaml/source.ts";
import type { ComponentType } from "../catalog/types.ts";
import { variableName } from "./stack.ts";

const BARE_REFERENCE = /^\$\{[A-Za-z_]\w*\}$/;
const URL_PASSWORD = /:\/\/[^\s/:@]*:(?!\d+[/?#])(\S+)@/;
const PARAMETER = /(?:^|[?&; ])([\w.-]{1,40})=([^&; ]+)/g;

/** Whether an attribute is secret: as its service declares, or else judged by its name. */
export function isSecretAttribute(type: ComponentType | undefined, name: string): boolean {
  const declared = type?.service?.attributes[name];
  return declared ? declared.secret === true : isSecretName(name);
}

/** Refuses secrets written into the file, and malformed `${…}`, at any depth. */
export function checkValues(
  source: Source,
  path: Path,
  value: Json | undefined,
  type?: ComponentType,
): void {
  if (typeof value === "string") checkText(source, path, value);
  if (typeof value !== "object" || value === null) return;
  for (const [key, item] of Object.entries(value)) {
    const scalar = typeof item !== "object" && item !== "true" && item !== "false";
    if (scalar && isSecretAttribute(type, key)) checkSecret(source, [...path, key], item);
    else checkValues(source, [...path, key], item);
  }
}

export function checkSecret(source: Source, path: Path, value: Json): void {
  if (typeof value === "string" && BARE_REFERENCE.test(value)) return;
  source.conceal(path);
  const key = String(path.at(-1));
  const name = variableName(`${path[1]}_${key}`).replace(/\W/g, "_");
  const fault =
    String(value).includes(":-") && String(value).startsWith("${")
      ? "has a default"
      : "holds a literal value";
  source.error(
    path,
    `${key} is a secret, and ${fault}.`,
    `Write "\${${name}}" and set that variable where the server runs. If a real secret was committed, rotate it.`,
  );
}

function checkText(source: Source, path: Path, text: string): void {
  const inParameters = [...text.matchAll(PARAMETER)].filter(([, name = ""]) => isSecretName(name));
  const embedded = [URL_PASSWORD.exec(text)?.[1], ...inParameters.map((match) => match[2])];
  const literal = embedded.some((secret) => secret !== undefined && !BARE_REFERENCE.test(secret));
  if (literal || text.includes("PRIVATE KEY-----")) {
    source.conceal(path);
    source.error(
      path,
      `${path.at(-1)} has a password or key written into it.`,
      'Take it out, and give it in a secret attribute such as password: "${NAME}".',
    );
  } else if (hasMalformedReference(text)) {
    source.error(
      path,
      `${path.at(-1)} has a \${ that is not a variable.`,
      "Write ${NAME} or ${NAME:-default}, or $${ for the characters themselves.",
    );
  }
}
