import { generate } from "../../../generator/index.ts";
import { commitAll } from "../../support/git.ts";
import { createRepo } from "../../support/repo.ts";
import { fromMcp, shop } from "../../support/stacks.ts";

const TEAMS = [
  "orders",
  "billing",
  "catalog",
  "search",
  "shipping",
  "reviews",
  "accounts",
  "pricing",
  "returns",
  "stock",
  "mailing",
  "fraud",
];

export const HOSTILE = `</script><img src="x.png" onerror="window.ran=1">"] {{x}} \\N &lt;`;

/** Sixty components: twelve teams with four each, and twelve that they share. */
export function largeStack() {
  const shared = {
    edge: "traefik",
    web: "frontend",
    admin: "frontend",
    login: "keycloak",
    events: "kafka",
    jobs: "rabbitmq",
    files: "s3",
    metrics: "prometheus",
    logs: "loki",
    dashboards: "grafana",
    warehouse: "clickhouse",
    secrets: "vault",
  };
  const components = Object.fromEntries(
    Object.entries(shared).map(([name, type]) => [name, { type }]),
  );
  const pairs = [
    "edge web",
    "edge admin",
    "edge login",
    "warehouse events",
    "dashboards metrics",
    "dashboards logs",
    "dashboards warehouse",
    "logs files",
  ];
  const granted = ["metrics", "logs", "events", "warehouse", { to: "jobs", access: "approve" }];
  for (const [index, team] of TEAMS.entries()) {
    const [api, worker, db, cache] = ["api", "worker", "db", "cache"].map(
      (part) => `${team}-${part}`,
    );
    const sub_components = { main: { type: "database" }, audit: { type: "database" } };
    components[api] = { type: "app", group: team };
    components[worker] = { type: "worker", group: team };
    components[db] = {
      type: index % 3 ? "postgres" : "mysql",
      group: team,
      ...(index % 4 === 0 && { sub_components }),
    };
    components[cache] = { type: "valkey", group: team };
    pairs.push(`${index % 3 ? "web" : "admin"} ${api}`, `${api} ${db}`, `${api} ${cache}`);
    pairs.push(`${worker} ${db}`, `${worker} ${index % 3 ? "events" : "jobs"}`);
    if (index % 4 === 1)
      pairs.push(`${api} ${TEAMS[index - 1]}-api`, `${worker} files`, `metrics ${api}`);
    if (index % 2 === 0) granted.push(index % 4 ? db : `${db}/main`);
    if (index % 3 === 0) granted.push({ to: cache, access: index % 2 ? "approve" : "write" });
  }
  const links = pairs.map((pair) => pair.split(" ")).map(([from, to]) => ({ from, to }));
  return { components, links: [...links, ...fromMcp(...granted)] };
}

/** Since HEAD: a new queue, a removed Prometheus, and write access to the cache. */
export async function changedRepo() {
  const before = shop("db/orders", "cache/carts", "metrics");
  before.links.push({ from: "metrics", to: "api" });
  const repo = createRepo({ "stacks/s.yaml": before });
  await generate({ root: repo.root });
  await commitAll(repo.root);
  const after = shop(
    "db/orders",
    { to: "cache/carts", access: "write" },
    { to: "jobs", access: "approve" },
  );
  delete after.components.metrics;
  after.components.jobs = { type: "rabbitmq" };
  after.links.push({ from: "api", to: "jobs" });
  repo.write("stacks/s.yaml", after);
  return repo;
}
