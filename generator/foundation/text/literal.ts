const WIDTH = 100;

/** Source text to print as it is. Never built from stack text. */
export class Code {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

/** A call of a function with one argument. */
export class Invocation {
  readonly name: string;
  readonly argument: object;

  constructor(name: string, argument: object) {
    this.name = name;
    this.argument = argument;
  }
}

/** A file's or folder's name as an identifier. */
export function camelCase(name: string): string {
  return name.replace(/[_-](.)/g, (_match, letter: string) => letter.toUpperCase());
}

interface Style {
  key(name: string): string;
  trailingComma: string;
}

const JSON_STYLE: Style = { key: (name) => JSON.stringify(name), trailingComma: "" };

const TYPESCRIPT_STYLE: Style = {
  key(name) {
    // Unless it is computed, this key would set the prototype.
    if (name === "__proto__") return '["__proto__"]';
    return /^[A-Za-z_]\w*$/.test(name) ? name : JSON.stringify(name);
  },
  trailingComma: ",",
};

/** JSON with each value on one line where it fits, which keeps diffs short. */
export function printJson(value: unknown): string {
  return `${print(value, JSON_STYLE, "", 0)}\n`;
}

export function printTypeScript(value: unknown, column = 0): string {
  return print(value, TYPESCRIPT_STYLE, "", column);
}

function print(value: unknown, style: Style, indent: string, column: number): string {
  if (value instanceof Code) return value.text;
  if (value instanceof Invocation) {
    return `${value.name}(${print(value.argument, style, indent, column + value.name.length + 2)})`;
  }
  if (typeof value !== "object" || value === null) return JSON.stringify(value);

  const list = Array.isArray(value);
  const inner = `${indent}  `;
  const parts = Object.entries(value)
    .filter(([, item]) => item !== undefined)
    .map(([name, item]) => {
      if (item instanceof Code && item.text === name) return name;
      const label = list ? "" : `${style.key(name)}: `;
      return label + print(item, style, inner, inner.length + label.length);
    });
  const [open, close] = list ? "[]" : "{}";
  if (parts.length === 0) return `${open}${close}`;

  const line = list ? `[${parts.join(", ")}]` : `{ ${parts.join(", ")} }`;
  if (column + line.length < WIDTH && !line.includes("\n")) return line;
  return `${open}\n${inner}${parts.join(`,\n${inner}`)}${style.trailingComma}\n${indent}${close}`;
}
