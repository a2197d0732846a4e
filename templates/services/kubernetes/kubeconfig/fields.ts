import { fault } from "./faults.ts";

/** The values that each kind of field holds. */
interface Kinds {
  text: string;
  "true or false": boolean;
  "a list": unknown[];
  "a list of text": string[];
  "a mapping": Record<string, unknown>;
  "a mapping of lists of text": Record<string, string[]>;
}

export type Shape = Record<string, keyof Kinds>;
export type Fields<Of extends Shape> = { [Name in keyof Of]?: Kinds[Of[Name]] };

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

const isTexts = (value: unknown): boolean =>
  Array.isArray(value) && value.every((item) => typeof item === "string");

const CHECKS: Record<keyof Kinds, (value: unknown) => boolean> = {
  text: (value) => typeof value === "string",
  "true or false": (value) => typeof value === "boolean",
  "a list": Array.isArray,
  "a list of text": isTexts,
  "a mapping": isMapping,
  "a mapping of lists of text": (value) => isMapping(value) && Object.values(value).every(isTexts),
};

/**
 * The fields of one entry that are set. kubectl passes over a field that it does not know, but a
 * misspelt `as` would then log in with more rights than were meant, so one is refused here.
 */
export function fieldsOf<Of extends Shape>(value: unknown, shape: Of, where: string): Fields<Of> {
  const given = value ?? {};
  if (!isMapping(given)) throw fault(`${where} is not a mapping.`, "correct it");
  const set = Object.entries(given).filter(([, each]) => !isEmpty(each));
  for (const [name, each] of set) {
    const kind = Object.hasOwn(shape, name) ? shape[name] : undefined;
    if (!kind) {
      // A token that lost its `token: ` may stand where a name should.
      const field = /^[a-z_-]{1,30}$/i.test(name) ? `the field ${name}` : "a field";
      const fix = `remove it, or to use one of ${Object.keys(shape).join(", ")}`;
      throw fault(`${where} has ${field}, which would be ignored.`, fix);
    }
    if (!CHECKS[kind](each)) {
      const fix = kind === "text" ? "put its value in quotes" : "correct it";
      throw fault(`${where} has a ${name} that is not ${kind}.`, fix);
    }
  }
  return Object.fromEntries(set) as Fields<Of>;
}

/** Tools write `null`, `""`, `[]` and `{}` for what is not set. */
function isEmpty(value: unknown): boolean {
  if (value === null || value === "") return true;
  return typeof value === "object" && Object.keys(value).length === 0;
}

export function refuseTogether(fields: object, one: string, other: string, where: string): void {
  if (one in fields && other in fields) {
    throw fault(`${where} has both ${one} and ${other}.`, "keep one of the two");
  }
}
