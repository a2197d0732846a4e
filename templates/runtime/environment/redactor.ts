import { unescape as decode } from "node:querystring";

export const MASK = "[redacted]";

const NOTHING = /(?!)/;
const JSON_VALUE = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** Encoded fragments shorter than this would match unrelated text. */
const SHORTEST_FRAGMENT = 6;

const MAY_BE_SECRET = /pass|pwd|secret|token|credential|key/i;
const SECRET_NAME =
  /(?:^|[_.-])(?:password|passwd|pwd|passphrase|secret|token|credentials?|(?:api|access|secret|private|client)[_-]?key)$/;

/** Whether a key such as `db_password` or `apiKey` names a credential. */
export function isSecretName(name: string): boolean {
  return (
    MAY_BE_SECRET.test(name) &&
    SECRET_NAME.test(name.replace(/([a-z])([A-Z])/g, "$1_$2").toLowerCase())
  );
}

/** The password in a connection URL, as it is written and decoded. The URL need not be valid. */
export function passwordsInUrl(url: string): string[] {
  if (!url.includes("://")) return [];
  const patterns = [
    /:\/\/[^:/]*:([^/?]+)@/,
    /:\/\/[^:/@]*:(?!\d+[/?])([^@]+)@/,
    /[?&]password=([^&]+)/i,
  ];
  return patterns.flatMap((pattern) => {
    const written = pattern.exec(url)?.[1];
    return written ? [written, decode(written)] : [];
  });
}

/** Removes every credential that the process has read, in the encodings that backends echo. */
export class Redactor {
  readonly #secrets = new Set<string>();
  #forms: string[] = [];
  /** Matches the start of any encoded secret in one pass, so that text without secrets is cheap. */
  #suspect = NOTHING;

  add(secret: string): void {
    if (secret === "" || this.#secrets.has(secret)) return;
    this.#secrets.add(secret);
    const forms = new Set([...this.#forms, ...encodings(secret)]);
    this.#use([...forms].sort((a, b) => b.length - a.length));
  }

  /** Stops redacting an expired credential, so that short-lived credentials do not accumulate. */
  forget(secret: string): void {
    if (!this.#secrets.delete(secret)) return;
    const forms = new Set([...this.#secrets].flatMap(encodings));
    this.#use(this.#forms.filter((form) => forms.has(form)));
  }

  text(text: string): string {
    if (!this.#suspect.test(text)) return text;
    return this.#forms.reduce((result, form) => result.replaceAll(form, MASK), text);
  }

  /** Redacts value by value, so that the result is still JSON whatever the secret looks like. */
  json(json: string): string {
    if (!this.#suspect.test(json)) return json;
    return json.replace(JSON_VALUE, (token) => {
      const value: string = token.startsWith('"') ? JSON.parse(token) : token;
      const redacted = this.text(value);
      return redacted === value ? token : JSON.stringify(redacted);
    });
  }

  #use(forms: string[]): void {
    this.#forms = forms;
    // `json` searches serialised text, in which each form is escaped once more.
    const searched = forms.flatMap((form) => [form, JSON.stringify(form).slice(1, -1)]);
    const starts = searched.map((form) => form.slice(0, 16).replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"));
    this.#suspect = forms.length > 0 ? new RegExp([...new Set(starts)].join("|")) : NOTHING;
  }
}

function encodings(secret: string): string[] {
  const bytes = Buffer.from(secret);
  const jsonEscaped = JSON.stringify(secret).slice(1, -1);
  const urlEncoded = encodeURIComponent(bytes.toString());
  const base64 = [0, 1, 2].map((shift) => base64Within(bytes, shift));
  const fragments = [
    ...base64,
    ...base64.map((text) => text.replaceAll("+", "-").replaceAll("/", "_")),
    bytes.toString("hex"),
    bytes.toString("hex").toUpperCase(),
  ];
  return [
    secret,
    jsonEscaped,
    JSON.stringify(jsonEscaped).slice(1, -1),
    urlEncoded,
    urlEncoded.replace(/%[0-9A-F]{2}/g, (code) => code.toLowerCase()),
    new URLSearchParams({ v: secret }).toString().slice(2),
    bytes.toString("base64"),
    ...fragments.filter((fragment) => fragment.length >= SHORTEST_FRAGMENT),
  ];
}

/** The base64 characters that depend only on `bytes` when `shift` other bytes precede them. */
function base64Within(bytes: Buffer, shift: number): string {
  const encoded = Buffer.concat([Buffer.alloc(shift), bytes]).toString("base64");
  return encoded.slice(Math.ceil((shift * 8) / 6), Math.floor(((shift + bytes.length) * 8) / 6));
}
