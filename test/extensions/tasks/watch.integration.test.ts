import { readFileSync } from "node:fs";
import { afterAll, beforeAll, expect, it } from "vitest";
import { until } from "../../support/backends/process.ts";
import { startPrometheus } from "../../support/backends/prometheus.ts";
import { startValkey } from "../../support/backends/valkey.ts";
import { startFakeHttp } from "../../support/fake-http.ts";
import { serveHttp } from "../../support/http-server.ts";
import { buildServer } from "../../support/server.ts";
import { SMTP_PASSWORD, startSmtp } from "./mail.ts";
import { startWorld } from "./world.ts";

const FLAG = "flag:checkout";
const RULE = {
  alert: "CheckoutPaused",
  expr: "checkout_open == 0",
  annotations: { summary: "Checkout takes no orders." },
};

let valkey;
let prometheus;

async function isFiring() {
  const reply = await fetch(`${prometheus.url}/api/v1/alerts`);
  return (await reply.text()).includes('"firing"');
}

/** Each reply follows from the prompt and the tools' real results. */
async function script({ task, prompt, results: [result] }) {
  if (task === "mend") {
    if (!prompt.includes("Firing: CheckoutPaused")) return { text: "Nothing to mend." };
    if (!result) return { calls: [["valkey_get", { key: FLAG }]] };
    if (result.value === "paused") return { calls: [["valkey_set", { key: FLAG, value: "open" }]] };
    return { text: result.error ?? `Set ${FLAG} from paused to open.` };
  }
  if (!result) {
    // A real model takes longer to answer than Prometheus takes to scrape again.
    if (task === "confirm") await until(async () => !(await isFiring()));
    return { calls: [["prom_alerts"]] };
  }
  const names = JSON.stringify(result).match(/CheckoutPaused/) ?? [];
  const finding = names.length > 0 ? `Firing: ${names[0]}` : "No alert is firing.";
  return { text: task === "confirm" ? `${finding} ${prompt.split("\n").at(-1)}` : finding };
}

beforeAll(async () => {
  valkey = await startValkey();
  await valkey.command("set", FLAG, "paused");
  const checkout = await startFakeHttp(async (_request, response) => {
    const flag = await valkey.command("get", FLAG).catch(() => "");
    response.end(`checkout_open ${Number(flag === "open")}\n`);
  });
  const jobs = { checkout: `127.0.0.1:${checkout.port}` };
  prometheus = await startPrometheus({ jobs, rules: [RULE] });
});

afterAll(async () => {
  await prometheus?.stop();
  await valkey?.stop();
});

it("finds an alert, mends its cause, confirms that, and reports it", async () => {
  const stack = readFileSync("stacks/watch.yaml", "utf8").replace("name: watch\n", "");
  // So that the quarter hour cannot strike during the test.
  const built = await buildServer(stack.replace("*/15 * * * *", "0 0 29 2 *"));
  const [world, smtp] = [await startWorld(script), await startSmtp()];
  const FLAGS_PASSWORD = "flags-secret-0123";
  await valkey.applyGrant(built.repo.path("generated/s/grants/flags.sh"), { FLAGS_PASSWORD });
  await until(isFiring);
  const server = await serveHttp(built, {
    ...world.env,
    REPORT_WEBHOOK: world.env.HOOK,
    PROMETHEUS_URL: prometheus.url,
    FLAGS_HOST: "127.0.0.1",
    FLAGS_PORT: valkey.port,
    FLAGS_PASSWORD,
    SMTP_HOST: "127.0.0.1",
    SMTP_PORT: smtp.port,
    SMTP_PASSWORD,
  });

  const input = { task_name: "find", follow_chain: true };
  expect((await server.call("dark_factory_run_now", input)).status).toBe("success");

  const confirmed = `No alert is firing. Set ${FLAG} from paused to open.`;
  expect(await valkey.command("get", FLAG)).toBe("open");
  expect(world.hooks().map(({ task, summary }) => [task, summary])).toEqual([
    ["find", "Firing: CheckoutPaused"],
    ["mend", `Set ${FLAG} from paused to open.`],
    ["confirm", confirmed],
  ]);
  expect(smtp.mails).toMatchObject([
    { to: ["oncall@example.com"], html: expect.stringContaining(confirmed) },
  ]);
  expect(server.log()).toMatch(/"caller":"task:mend","tool":"valkey_set".*"outcome":"ok"/);
  expect((await server.call("dark_factory_cost")).agents[0].today.cost).toBe(0.0014);
});
