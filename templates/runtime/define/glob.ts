/** Whether a name matches one of the patterns, where `*` is any text and `?` any one character. */
export function matchesAny(patterns: readonly string[], name: string): boolean {
  return patterns.some((pattern) => matches(pattern, name));
}

/**
 * Walks the pattern and the name together. On a mismatch, the latest `*` takes one more character
 * and the walk resumes after it. A regular expression with many stars could backtrack for ever.
 */
function matches(pattern: string, name: string): boolean {
  let inPattern = 0;
  let inName = 0;
  let star: { inPattern: number; takesUpTo: number } | undefined;
  while (inName < name.length) {
    const wanted = pattern[inPattern];
    if (wanted === "*") {
      star = { inPattern, takesUpTo: inName };
      inPattern += 1;
    } else if (wanted === "?" || wanted === name[inName]) {
      inPattern += 1;
      inName += 1;
    } else if (star) {
      star.takesUpTo += 1;
      inPattern = star.inPattern + 1;
      inName = star.takesUpTo;
    } else {
      return false;
    }
  }
  // The name is used up, so only stars may be left of the pattern.
  return /^\**$/.test(pattern.slice(inPattern));
}
