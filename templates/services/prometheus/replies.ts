type Labels = Record<string, string>;

export interface Alert {
  labels: Labels;
  annotations?: Labels;
  state: string;
  activeAt?: string;
  value?: string;
}

export interface Target {
  labels: Labels;
  scrapePool: string;
  scrapeUrl: string;
  health: string;
  lastError?: string;
  lastScrape: string;
}

export interface RuleGroup {
  name: string;
  rules: {
    name: string;
    type: string;
    query: string;
    health: string;
    state?: string;
    duration?: number;
    lastError?: string;
    labels?: Labels;
  }[];
}

export function showAlert({ labels, annotations, state, activeAt, value }: Alert): object {
  const { alertname: name, ...others } = labels;
  return { name, state, since: activeAt, value, labels: others, annotations };
}

export function showTarget(target: Target): object {
  const { job = target.scrapePool, instance, ...labels } = target.labels;
  return {
    job,
    instance,
    health: target.health,
    error: target.lastError || undefined,
    last_scrape: target.lastScrape,
    // Exporters take keys in the query or before the host.
    url: target.scrapeUrl.replace(/\/\/[^/]*@/, "//").replace(/\?.*/, ""),
    ...(Object.keys(labels).length > 0 && { labels }),
  };
}

export function showRules({ name: group, rules }: RuleGroup): { name: string; type: string }[] {
  return rules.map(({ name, type, query, health, state, duration, lastError, labels }) => ({
    group,
    name,
    type,
    query,
    health,
    state,
    for_seconds: duration || undefined,
    error: lastError || undefined,
    ...(labels && Object.keys(labels).length > 0 && { labels }),
  }));
}

/** The API's order changes between calls, which would break paging. */
export function byLabels<Item>(items: Item[], labels: (item: Item) => Labels): Item[] {
  const keyed = items.map((item) => ({ item, key: JSON.stringify(labels(item)) }));
  return keyed.sort((a, b) => (a.key < b.key ? -1 : 1)).map(({ item }) => item);
}
