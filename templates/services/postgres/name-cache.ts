const REMEMBER_MS = 5000;
const MOST_REMEMBERED = 5000;

/** What the catalog says about the names in statements, kept briefly so that few calls have to ask. */
export class NameCache<Found extends { name: string }> {
  readonly #known = new Map<string, { until: number; found: Found[] }>();

  /** All that goes by one of `names`. `lookUp` gets the names that are not remembered. */
  async among(
    database: string,
    names: string[],
    lookUp: (names: string[]) => Promise<Found[]>,
  ): Promise<Found[]> {
    if (this.#known.size > MOST_REMEMBERED) this.#known.clear();
    const now = Date.now();
    const remembered: Found[] = [];
    const unknown: string[] = [];
    for (const name of new Set(names)) {
      const entry = this.#known.get(`${database}\0${name}`);
      if (entry && entry.until >= now) remembered.push(...entry.found);
      else unknown.push(name);
    }
    if (unknown.length === 0) return remembered;

    const fresh = await lookUp(unknown);
    for (const name of unknown) {
      const found = fresh.filter((each) => each.name === name);
      this.#known.set(`${database}\0${name}`, { until: now + REMEMBER_MS, found });
    }
    return [...remembered, ...fresh];
  }
}
