import { invalidInput } from "../../runtime/for-extensions.ts";

type Quoting = "bare" | "single" | "double";
type Context = Quoting | "parentheses" | "backticks" | "arithmetic" | "comment";

const PLACEHOLDER = /\{([A-Za-z_][\w-]*)\}/y;

/** For each quoting context, a variable reference that the shell expands without word splitting. */
const EXPANSIONS: Record<Quoting, (variable: string) => string> = {
  bare: (variable) => `"\${${variable}}"`,
  double: (variable) => `\${${variable}}`,
  single: (variable) => `'"\${${variable}}"'`,
};

const LITERALS: Record<Quoting, (value: string) => string> = {
  bare: (value) => (/^[\w./:@-]+$/.test(value) ? value : `'${LITERALS.single(value)}'`),
  double: (value) => value.replace(/["\\$`]/g, "\\$&"),
  single: (value) => value.replaceAll("'", "'\\''"),
};

export interface Script {
  /** The script for `sh -c`. Values are passed as variables, so none can be run as code. */
  text: string;
  values: Record<string, string>;
  /** The same command with its values written out, for a person to read. */
  shown: string;
}

/** `lookUp` gives a variable's value and how to show it, or nothing to leave the braces alone. */
export function compileTemplate(
  template: string,
  lookUp: (name: string) => { value: string; shown: string } | undefined,
): Script {
  const script: Script = { text: "", values: {}, shown: "" };
  const open: Context[] = [];
  let hereDocument = false;
  for (let at = 0; at < template.length; ) {
    const context = open.at(-1) ?? "bare";
    PLACEHOLDER.lastIndex = at;
    const [match, name] = (context !== "comment" && PLACEHOLDER.exec(template)) || [];
    const found = name === undefined ? undefined : lookUp(name);
    if (match && found) {
      // Some shells run what a variable holds in arithmetic, and quotes mean nothing in a here-document.
      if (hereDocument || open.includes("arithmetic") || found.value.includes("\0"))
        throw unsafe(match);
      const quoting = context === "single" || context === "double" ? context : "bare";
      const variable = `GEN_STACK_${Object.keys(script.values).length}`;
      script.values[variable] = found.value;
      script.text += EXPANSIONS[quoting](variable);
      script.shown += LITERALS[quoting](found.shown);
      at += match.length;
      continue;
    }
    const token = advance(template, at, open);
    hereDocument ||= token === "<<";
    script.text += token;
    script.shown += token;
    at += token.length;
  }
  return script;
}

/** Reads the next token, and updates `open` if the token opens or closes a quoting context. */
function advance(template: string, at: number, open: Context[]): string {
  const context = open.at(-1) ?? "bare";
  const next = (...tokens: string[]): string | undefined =>
    tokens.find((token) => template.startsWith(token, at));
  const enter = (token: string, ...inner: Context[]): string => {
    open.push(...inner);
    return token;
  };
  const leave = (token: string): string => {
    open.pop();
    return token;
  };
  const char = template.charAt(at);
  if (context === "comment") return char === "\n" ? leave(char) : char;
  if (next("${")) return "${";
  if (context === "single") return char === "'" ? leave(char) : char;
  if (char === "\\") return template.slice(at, at + 2);
  if (next("$((")) return enter("$((", "arithmetic", "parentheses");
  if (next("$(")) return enter("$(", "parentheses");
  if (char === "`") return context === "backticks" ? leave(char) : enter(char, "backticks");
  if (char === '"') return context === "double" ? leave(char) : enter(char, "double");
  if (context === "double") return char;
  if (char === "'") return enter(char, "single");
  if (next("((")) return enter("((", "arithmetic", "parentheses");
  if (char === "(") return enter(char, "parentheses");
  if (char === ")" && (context === "parentheses" || context === "arithmetic")) return leave(char);
  if (char === "#" && /^[\s;&|(]?$/.test(template.charAt(at - 1))) return enter(char, "comment");
  return next("<<") ?? char;
}

function unsafe(placeholder: string): Error {
  return invalidInput(
    `${placeholder} cannot be kept one literal word here.`,
    "Take it out of the arithmetic or the here-document, or pipe it in with printf.",
  );
}
