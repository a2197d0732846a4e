import type { GraphNode, Level } from "./graph.ts";
import type { Box } from "./layout.ts";

/** The page sets these in a monospaced font, whose characters are about 0.6 of its size wide. */
const NAME_CHARACTER = 8.5;
const SMALL_CHARACTER = 6.7;
const PADDING = 12;
const NARROWEST = 150;
const HEAD = 46;
const CHIP_ROW = 21;
const LONGEST_TEXT = 30;
const MOST_CHIPS = 6;

export interface Card extends Box {
  label: string;
  subtitle: string;
  /** The component's sub-components, drawn as chips. */
  chips: { label: string; access: Level; x: number; y: number; width: number }[];
}

/**
 * The size and content of a component's box. The details panel shows any text that is shortened
 * here.
 */
export function cardOf({ name, type, external, access, parts }: GraphNode): Card {
  const label = shorten(name);
  const subtitle = shorten(external ? `${type} ↗` : type);
  const shown = parts.length > MOST_CHIPS ? parts.slice(0, MOST_CHIPS - 1) : parts;
  const more = { name: `+${parts.length - shown.length} more`, access: "none" as const };
  const sized = [...shown, ...(shown === parts ? [] : [more])].map((part) => {
    const label = shorten(part.name);
    return { label, access: part.access, width: Math.ceil(label.length * SMALL_CHARACTER) + 10 };
  });
  const badge = access === "none" ? 0 : access.length + 2;
  const inner = Math.max(
    NARROWEST - 2 * PADDING,
    Math.ceil(label.length * NAME_CHARACTER),
    Math.ceil((subtitle.length + badge) * SMALL_CHARACTER),
    ...sized.map(({ width }) => width),
  );
  // Starting with a full row makes the first chip open a new one.
  let used = Infinity;
  let rows = 0;
  const chips = sized.map((chip) => {
    if (used + chip.width > inner + 4) {
      used = 0;
      rows += 1;
    }
    const x = PADDING + used;
    used += chip.width + 4;
    return { ...chip, x, y: HEAD - 2 + (rows - 1) * CHIP_ROW };
  });
  const height = HEAD + rows * CHIP_ROW + (rows > 0 ? 3 : 0);
  return { name, label, subtitle, chips, width: inner + 2 * PADDING, height };
}

function shorten(text: string): string {
  return text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT - 1)}…` : text;
}
