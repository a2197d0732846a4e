/** The most of a statement's notices that a result shows. */
export const MOST_NOTICES = 20;

/**
 * The `notices` field of a result: what the server said about a statement that succeeded. It is
 * left out when there is nothing to say. `total` also counts the notices that were not kept.
 */
export function noticesField(kept: string[], total = kept.length): { notices?: string[] } {
  if (total === 0) return {};
  const shown = kept.slice(0, MOST_NOTICES);
  const more = total - shown.length;
  return { notices: more > 0 ? [...shown, `… and ${more} more`] : shown };
}
