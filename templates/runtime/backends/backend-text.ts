const URL_IN_TEXT = /(:\/\/)(?:[^\s/"'`]*@)?([^\s?"'`]*)(?:\?[^\s"'`]*)?/g;

/** The `message` of a JSON error reply, if it is one. */
export function jsonMessage(body: string): string | undefined {
  try {
    const { message } = JSON.parse(body);
    return typeof message === "string" ? message : undefined;
  } catch {
    return undefined;
  }
}

/** Text whose URLs have no login and no query, the places where a backend's own keys sit. */
export function withoutCredentials(text: string): string {
  return text.replace(URL_IN_TEXT, "$1$2");
}
