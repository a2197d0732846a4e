const PREFIX = "gen-stack:";

/** The ownership mark stored with an account in its backend, naming `<stack>/<component>`. */
export function markOf(owner: string): string {
  return PREFIX + owner;
}

export function isMark(text: string): boolean {
  return text.startsWith(PREFIX);
}

/** The owner that one of these comments, tags or names gives. */
export function ownerIn(texts: (string | undefined)[]): string | undefined {
  return texts.find((text) => text && isMark(text))?.slice(PREFIX.length);
}
