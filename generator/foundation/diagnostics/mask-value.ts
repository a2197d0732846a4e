const HIDDEN = "***";

/** Text that holds no secret: nothing, a block scalar's header, or a variable, closed or not. */
const HARMLESS = /^(|~|null|true|false|[|>][+-]?|\$\{\s*\w+\s*\}|\$\{[A-Z_][A-Z\d_]*)$/;

/** The shapes that diagnostics are about, each with what is left of it when the secret is gone. */
const SHAPES: [RegExp, string][] = [
  [/^(\$\{\w+(?::?[-=?+]|:)).*\}$/, `$1${HIDDEN}}`],
  [/^(\$\{\w+\}).+$/, `$1${HIDDEN}`],
  [/^\$\{.*$/, `\${${HIDDEN}`],
  [/^\$[A-Z_][A-Z\d_]*$/, `$$${HIDDEN}`],
  [/^([a-z][a-z\d+]*:\/\/).*@.*$/, `$1${HIDDEN}@${HIDDEN}`],
];

/** A secret value as it may be shown. Its quotes stay, since a missing one may be the mistake. */
export function maskValue(value: string): string {
  const text = value.trimEnd();
  const open = /^["']/.exec(text)?.[0] ?? "";
  const close = open && text.length > 1 && text.endsWith(open) ? open : "";
  const inner = text.slice(open.length, text.length - close.length);
  if (HARMLESS.test(inner)) return value;
  const [shape, rest = HIDDEN] = SHAPES.find(([pattern]) => pattern.test(inner)) ?? [];
  return open + (shape ? inner.replace(shape, rest) : HIDDEN) + close;
}
