/** Whether a name matches one of the patterns, where `*` is any text and `?` any one character. */
export function matchesAny(patterns: readonly string[], name: string): boolean {
  return patterns.some((pattern) => matches(pattern, name));
}

/** Not a regular expression, which many stars would make backtrack for ever. */
function matches(pattern: string, name: string): boolean {
  let [at, position, star, resume] = [0, 0, -1, 0];
  while (position < name.length) {
    if (pattern[at] === "*") [star, resume, at] = [at, position, at + 1];
    else if (pattern[at] === "?" || pattern[at] === name[position])
      [at, position] = [at + 1, position + 1];
    else if (star === -1) return false;
    else [at, position, resume] = [star + 1, resume + 1, resume + 1];
  }
  return /^\**$/.test(pattern.slice(at));
}
