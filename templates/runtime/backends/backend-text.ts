const URL_IN_TEXT = /(:\/\/)(?:[^\s/"'`]*@)?([^\s?"'`]*)(?:\?[^\s"'`]*)?/g;

/** Returns the `message` field of a JSON error body, or undefined if the body has none. */
export function jsonMessage(body: string): string | undefined {
  try {
    const { message } = JSON.parse(body);
    return typeof message === "string" ? message : undefined;
  } catch {
    return undefined;
  }
}

/** Strips the login and the query string from each URL in a text, since both can hold secrets. */
export function withoutCredentials(text: string): string {
  return text.replace(URL_IN_TEXT, "$1$2");
}
