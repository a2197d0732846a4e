import MiniSearch from "minisearch";
import type { ListedTool } from "../../runtime/for-extensions.ts";

export interface Searchable {
  listed: ListedTool;
  /** The names of its service and components, and the service's keywords. */
  about: string[];
}

const FILLER = new Set(
  "a an and any are as at be by can do does for from has have how i in is it its me my of on one or our please that the their them there this to us was we what when which who why with".split(
    " ",
  ),
);

/** Everyday words for the verbs in tools' names. */
const SYNONYMS: Record<string, string[]> = {
  show: ["list", "get"],
  exist: ["list"],
  fetch: ["get"],
  download: ["get"],
  remove: ["delete"],
  drop: ["delete"],
  add: ["insert", "create"],
  store: ["set", "put"],
  save: ["set", "put"],
  upload: ["put"],
  send: ["publish", "produce"],
  change: ["update"],
  empty: ["purge"],
  clear: ["purge"],
  big: ["size"],
  large: ["size"],
  many: ["count"],
  revert: ["undo"],
};

/** Builds a search that ranks tools for a natural-language query. */
export function createSearch(tools: Searchable[]): (query: string) => string[] {
  const index = new MiniSearch({
    fields: ["name", "title", "description", "about"],
    tokenize: (text) => text.split(/[^\p{L}\p{N}]+/u),
    processTerm: stem,
  });
  index.addAll(
    tools.map(({ listed: { name, title, description }, about }) => ({
      id: name,
      name,
      title,
      description,
      about: about.join(" "),
    })),
  );
  const names = new Set(tools.map(({ listed }) => listed.name));
  return (query) => {
    const found = index.search(query, {
      boost: { name: 2, title: 2, about: 1.5 },
      prefix: (term) => term.length > 3,
      fuzzy: (term) => term.length > 5 && 0.2,
      processTerm: (term) => [term, ...synonymsOf(term)].flatMap((each) => stem(each) ?? []),
    });
    return [...new Set([...(names.has(query) ? [query] : []), ...found.map(({ id }) => `${id}`)])];
  };
}

function synonymsOf(term: string): string[] {
  const word = term.toLowerCase();
  return Object.hasOwn(SYNONYMS, word) ? (SYNONYMS[word] ?? []) : [];
}

/** A crude stemmer, which is enough because queries and tools both go through it. */
function stem(term: string): string | undefined {
  const word = term.toLowerCase();
  if (word === "" || FILLER.has(word)) return undefined;
  return word.length > 3 ? word.replace(/ies$/, "y").replace(/(ing|ed|es|(?<!s)s|e)$/, "") : word;
}
