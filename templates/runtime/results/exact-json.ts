const MAY_ROUND = /\d[\d.]{15}|\d[eE][+-]?\d{3}/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?/g;

/** Converts numeric text to a number, or returns the text if converting would lose digits. */
export function exactNumber(text: string): number | string {
  const value = Number(text);
  if (text === "" || !(Math.abs(value) <= Number.MAX_SAFE_INTEGER)) return text;
  if ((text.length < 16 && Number.isInteger(value) && value !== 0) || !MAY_ROUND.test(text))
    return value;
  return significantDigits(String(value)) === significantDigits(text) ? value : text;
}

/** Like `JSON.parse`, but a number that would be rounded becomes a string. `T` is not checked. */
export function parseExactJson<T = unknown>(json: string): T {
  if (!MAY_ROUND.test(json)) return JSON.parse(json);
  const quoted = json.replace(STRING_OR_NUMBER, (token) =>
    token.startsWith('"') || typeof exactNumber(token) === "number" ? token : `"${token}"`,
  );
  return JSON.parse(quoted);
}

function significantDigits(number: string): string {
  const digits = number.replace(/[eE].*|[-+.]/g, "");
  let end = digits.length;
  while (digits[end - 1] === "0") end -= 1;
  return digits.slice(0, end).replace(/^0+/, "");
}
