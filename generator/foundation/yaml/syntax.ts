import { CST, type YAMLError } from "yaml";

export const DEEPEST = 64;

/**
 * A Unicode space where YAML needs an ASCII one: in the indentation, or after a colon or a dash.
 */
const ODD_SPACE = /(^ *-?|:)(?! )\p{Zs}/u;

export interface SyntaxProblem {
  offset: number;
  message: string;
  fix: string;
}

/** The offset of the first collection that is too deep. The composer would overflow the stack. */
export function findTooDeep(tokens: CST.Token[]): number | undefined {
  const pending = tokens.map((token) => ({ token, depth: 0 }));
  for (let next = pending.pop(); next; next = pending.pop()) {
    const { token, depth } = next;
    if (token.type === "document" && token.value) pending.push({ token: token.value, depth });
    if (!CST.isCollection(token)) continue;
    if (depth >= DEEPEST) return token.offset;
    for (const { key, value } of token.items) {
      if (key) pending.push({ token: key, depth: depth + 1 });
      if (value) pending.push({ token: value, depth: depth + 1 });
    }
  }
  return undefined;
}

/**
 * Describes a syntax error without the parser's own message, which may quote a secret in the file.
 */
export function explainSyntax(error: YAMLError, line: string): Omit<SyntaxProblem, "offset"> {
  if (error.code === "TAB_AS_INDENT" || /^ *\t/.test(line)) {
    return { message: "YAML does not allow a tab as indentation.", fix: "Indent with spaces." };
  }
  if (/^(<{7}|={7}|>{7})/.test(line)) {
    return {
      message: "The file holds a merge conflict.",
      fix: "Resolve it and remove the markers.",
    };
  }
  if (line.startsWith("```")) {
    return { message: "This is a Markdown code fence, not YAML.", fix: "Remove the line." };
  }
  if (ODD_SPACE.test(line)) {
    return {
      message: "This line has a no-break or wide space, which YAML does not take for a space.",
      fix: "Type its spaces again.",
    };
  }
  if (/flow/i.test(error.message) && /(^|[\s,[{])[^\s"',[{]*\$\{/.test(line)) {
    return {
      message: "An unquoted ${NAME} inside { } or [ ] reads as the start of another map.",
      fix: 'Put it in quotes: "${NAME}".',
    };
  }
  return KNOWN[error.code] ?? GENERAL;
}

const INDENTATION = {
  message: "This line's indentation, or a colon in it, does not fit what comes before.",
  fix: 'Line it up with its siblings, write "key: value" with a space, and quote text that holds ": ".',
};

const GENERAL = {
  message: "This is not valid YAML.",
  fix: "Check the indentation and the brackets here, and put text with special characters in quotes.",
};

const KNOWN: Partial<Record<YAMLError["code"], Omit<SyntaxProblem, "offset">>> = {
  BAD_INDENT: {
    message: "This line is not indented like its siblings, or a bracket before it is not closed.",
    fix: "Line it up, and close every { and [.",
  },
  BLOCK_AS_IMPLICIT_KEY: INDENTATION,
  MULTILINE_IMPLICIT_KEY: INDENTATION,
  BAD_DQ_ESCAPE: {
    message: "A backslash in double quotes starts an escape.",
    fix: "Use single quotes, or double the backslash.",
  },
  BAD_SCALAR_START: {
    message: "A plain value cannot start with this character.",
    fix: "Put the value in quotes.",
  },
  MISSING_CHAR: {
    message: "A quote, comma, colon or space is missing here.",
    fix: 'Close every quote, put commas between items in { } and [ ], and write "key: value".',
  },
};
