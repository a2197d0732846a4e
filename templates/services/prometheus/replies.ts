import { withoutCredentials } from "gen-stack/runtime";

type Labels = Record<string, string>;

export interface Alert {
  labels: Labels;
  annotations?: Labels;
  state: string;
  activeAt?: string;
  /** Set once the condition has ended, while `keep_firing_for` holds the alert. */
  keepFiringSince?: string;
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
  rules:
    | {
        name: string;
        type: string;
        query: string;
        health: string;
        state?: string;
        duration?: number;
        keepFiringFor?: number;
        lastError?: string;
        labels?: Labels;
      }[]
    | null;
}

export function showAlert({ labels, annotations, state, activeAt, ...alert }: Alert): object {
  const { alertname: name, ...others } = labels;
  const { value, keepFiringSince: kept_firing_since } = alert;
  return { name, state, since: activeAt, kept_firing_since, value, labels: others, annotations };
}

export function showTarget(target: Target): object {
  const { job = target.scrapePool, instance, ...labels } = target.labels;
  return {
    job,
    instance,
    health: target.health,
    // A failed scrape quotes the whole URL.
    error: withoutCredentials(target.lastError ?? "") || undefined,
    last_scrape: target.lastScrape,
    // Exporters take keys in the query or before the host.
    url: target.scrapeUrl.replace(/\/\/[^/]*@/, "//").replace(/\?.*/, ""),
    ...(Object.keys(labels).length > 0 && { labels }),
  };
}

export function showRules({ name: group, rules }: RuleGroup): { name: string; type: string }[] {
  return (rules ?? []).map(({ name, type, query, health, state, labels, ...rule }) => ({
    group,
    name,
    type,
    query,
    health,
    state,
    for_seconds: rule.duration || undefined,
    keep_firing_for_seconds: rule.keepFiringFor || undefined,
    error: withoutCredentials(rule.lastError ?? "") || undefined,
    ...(labels && Object.keys(labels).length > 0 && { labels }),
  }));
}

/** The API's order changes between calls, which would break paging. */
export function byLabels<Item>(items: Item[], labels: (item: Item) => Labels): Item[] {
  const keyed = items.map((item) => ({ item, key: JSON.stringify(labels(item)) }));
  return keyed.sort((a, b) => (a.key < b.key ? -1 : 1)).map(({ item }) => item);
}
