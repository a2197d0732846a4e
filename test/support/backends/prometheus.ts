import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "yaml";
import { mustRun } from "../repo.ts";
import { accepts, freePort, serverFolder, startProcess } from "./process.ts";

/**
 * Prometheus that scrapes itself and `jobs` every 200 ms. `web` is its web.yml, and
 * `history` holds earlier samples in OpenMetrics. `params` go in the URL of each job.
 */
export async function startPrometheus({
  jobs = {},
  params = {},
  rules = [],
  web = {},
  prefix = "",
  self = {},
  history,
} = {}) {
  const folder = serverFolder();
  const port = await freePort();
  const job = (name, target, more) => ({
    job_name: name,
    static_configs: [{ targets: [target] }],
    ...more,
  });
  const files = {
    "web.yml": web,
    "rules.yml": { groups: [{ name: "test", rules }] },
    "prometheus.yml": {
      global: { scrape_interval: "200ms", scrape_timeout: "200ms", evaluation_interval: "200ms" },
      rule_files: ["rules.yml"],
      scrape_configs: [
        job("prometheus", `127.0.0.1:${port}`, { metrics_path: `${prefix}/metrics`, ...self }),
        ...Object.entries(jobs).map(([name, target]) => job(name, target, { params })),
      ],
    },
  };
  for (const [name, content] of Object.entries(files))
    writeFileSync(join(folder, name), stringify(content));
  if (history) {
    writeFileSync(join(folder, "history.txt"), history);
    const args = ["tsdb", "create-blocks-from", "openmetrics", "history.txt", "data"];
    await mustRun("promtool", args, { cwd: folder });
  }
  const url = `${web.tls_server_config ? "https" : "http"}://127.0.0.1:${port}${prefix}`;
  const args = [
    "--config.file=prometheus.yml",
    "--web.config.file=web.yml",
    "--storage.tsdb.path=data",
    "--storage.tsdb.retention.time=100y",
    `--web.listen-address=127.0.0.1:${port}`,
    `--web.external-url=${url}`,
  ];
  return {
    ...(await startProcess("prometheus", args, { cwd: folder, ready: () => accepts(port) })),
    port,
    url,
  };
}
