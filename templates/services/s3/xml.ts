// S3's replies are flat: no element that is read here holds another of its own name.

const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };
const ESCAPE = /<!\[CDATA\[(.*?)\]\]>|&(?:#x([\da-fA-F]{1,5})|#(\d{1,6})|(amp|lt|gt|quot|apos));/gs;

/** The content of each element of that name, still as XML. */
export function elements(xml: string, name: string): string[] {
  const pieces = xml.split(new RegExp(`<${name}(?:\\s[^<>]*)?(?<!/)>`)).slice(1);
  return pieces.map((piece) => piece.split(`</${name}>`, 1)[0] ?? "");
}

/** The text of the first element of that name. */
export function textIn(xml: string, name: string): string | undefined {
  return elements(xml, name)[0]?.replace(
    ESCAPE,
    (_, data?: string, hex?: string, decimal?: string, entity = "") =>
      data ?? ENTITIES[entity] ?? String.fromCodePoint(Number(hex ? `0x${hex}` : decimal)),
  );
}
