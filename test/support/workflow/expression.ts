const TOKEN = /\s*('(?:[^']|'')*'|[\w.-]+|&&|\|\||[=!]=|[!(),])/y;
const LITERALS = new Map([
  ["true", true],
  ["false", false],
]);
/** Below these, a missing name is null, as on GitHub. Anywhere else it is a mistake, and throws. */
const OPEN = /^(github\.event|secrets|(steps|needs)\.[\w-]+\.outputs)\./;

/** The part of GitHub's expression language that the workflows use. */
export function evaluate(source, context) {
  const refuse = (what) => {
    throw new Error(`The runner does not know ${what} in: ${source}`);
  };
  const tokens = [];
  for (TOKEN.lastIndex = 0; TOKEN.lastIndex < source.trimEnd().length; ) {
    tokens.push(TOKEN.exec(source)?.[1] ?? refuse("a character"));
  }
  const take = (token) => tokens[0] === token && tokens.shift();
  const chain = (operand, operators) => () => {
    let value = operand();
    while (Object.hasOwn(operators, tokens[0])) value = operators[tokens.shift()](value, operand());
    return value;
  };
  const equal = (a, b) => {
    // GitHub would turn both into numbers, which is never what a workflow means.
    if (a !== null && b !== null && typeof a !== typeof b) refuse("a comparison of two types");
    return textOf(a).toLowerCase() === textOf(b).toLowerCase();
  };
  const comparison = chain(single, { "==": equal, "!=": (a, b) => !equal(a, b) });
  const both = chain(comparison, { "&&": (a, b) => a && b });
  const either = chain(both, { "||": (a, b) => a || b });

  function single() {
    if (take("!")) return !single();
    const token = tokens.shift() ?? refuse("the end");
    if (token.startsWith("'")) return token.slice(1, -1).replaceAll("''", "'");
    if (LITERALS.has(token)) return LITERALS.get(token);
    // No run is ever cancelled here.
    if (take("(")) return token === "cancelled" && take(")") ? false : refuse(`${token}()`);
    const value = token.split(".").reduce((parent, name) => parent?.[name], context);
    return value ?? (OPEN.test(token) ? null : refuse(token));
  }

  const value = either();
  return tokens.length > 0 ? refuse(tokens[0]) : value;
}

const textOf = (value) => `${value ?? ""}`;

export function fill(text, context) {
  return textOf(text).replace(/\$\{\{(.*?)\}\}/gs, (_, source) =>
    textOf(evaluate(source, context)),
  );
}

export function fillAll(values = {}, context) {
  return Object.fromEntries(
    Object.entries(values).map(([name, value]) => [name, fill(value, context)]),
  );
}

/** Whether a job or step runs. After a failure only a condition that asks for the status can hold. */
export function isDue(condition = "true", context, failed) {
  const source = `${condition}`.replace(/^\$\{\{(.*)\}\}$/s, "$1");
  return Boolean(evaluate(source, context)) && (!failed || source.includes("cancelled()"));
}
