import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { parse, stringify } from "yaml";
import { compareAccess } from "../../../generator/access/diff/access.ts";
import { planStack } from "../../../generator/pipeline/plan/plan.ts";
import { credentialScope } from "../../../generator/pipeline/plan/variables.ts";
import { accessOf, plan, render } from "../../support/stacks.ts";
import { agent, chain, factory, task } from "./stack.ts";

const ACT = { agent_mode: "act" };
const MAIL = { email_from: "a@example.com", smtp_host: "127.0.0.1" };

const one = (work, options, own) =>
  factory({ model: agent(own), job: task("Look.", work) }, options);
const linked = (...links) =>
  factory({ model: agent(), a: task("A."), b: task("B."), c: task("C.") }, { links: links.flat() });
const problems = (stack) => plan(stringify(stack)).diagnostics;

it.each([
  [one({ cron_expression: "61 * * * *" }), "Invalid value for minute", "cron_expression"],
  [one({ cron_expression: "* * * * * *" }), "needs 5 fields, and has 6", "cron_expression"],
  [one({ cron_expression: "0 0 31 2 *" }), "never comes", "cron_expression"],
  [one({ cron_expression: "${WHEN}" }), "holds a variable", "cron_expression"],
  [linked(chain("a", "b", "c", "a")), "cycle of tasks: c -> a -> b -> c", "to: mcp/a"],
  [linked(chain("a", "a")), "cycle of tasks: a -> a", "to: mcp/a"],
  [linked(chain("a", "d")), 'no agent or task "d"', "to: mcp/d"],
  [linked(chain("model", "a")), "cannot go from mcp/model", "to: mcp/a"],
  [linked({ from: "mcp/a", to: "metrics" }), "cannot go from mcp/a", "to: metrics"],
  [linked({ from: "mcp/a", to: "mcp/b", access: "write" }), "does not take access", "access"],
  [factory({ job: task("Look.") }), "has no agent", "job:"],
  [factory({ model: agent(), job: { type: "ai_task" } }), "no task_description", "job:"],
  [factory({ job: { type: "task" } }), 'of type "task"', "type: task"],
  [factory({ m: agent(), job: task("A."), JOB: task("B.") }), "too much alike", "JOB:"],
  [one(ACT, { access: "read" }), "no link from mcp has write access", "agent_mode"],
  [one(ACT, { access: "approve" }), "no link from mcp has write access", "agent_mode"],
  [one({}, { attributes: { replicas: 2 } }), "one replica", "replicas"],
  [one({}, {}, { ai_api_key: undefined }), "has no ai_api_key", "model:"],
  [one({}, {}, { ai_api_key: "${BOARDS_TOKEN}" }), "used for something else", "ai_api_key"],
  [one({}, {}, { ai_input_price_per_million: 1 }), "go together", "ai_input_price"],
  [one({ notify_email: "a@example.com" }), "no email_from and no smtp_host", "notify_email"],
  [one({ notify_email: "oncall" }, { attributes: MAIL }), "email addresses", "notify_email"],
  [factory({}, { links: [{ from: "mcp", to: "dark_factory" }] }), "no tasks", "dark_factory"],
])("reports problem %# at its line: $1", (stack, message, line) => {
  expect(problems(stack)).toMatchObject([
    {
      severity: "error",
      message: expect.stringContaining(message),
      source: expect.stringContaining(line),
    },
  ]);
});

it("refuses each literal secret without printing it", () => {
  const secret = "http://127.0.0.1/hunter2";
  const attributes = { notify_webhook: secret, smtp_password: secret, email_http_api_key: secret };
  const found = problems(one({ notify_webhook: secret }, { attributes }, { ai_api_key: secret }));
  expect(found.filter(({ message }) => message.includes("is a secret"))).toHaveLength(5);
  expect(JSON.stringify(found)).not.toContain("hunter2");
});

it("warns of an act task whose description selects nothing to write to", () => {
  const [{ severity, fix }] = problems(one({ ...ACT, task_description: "Mend the metrics." }));
  expect([severity, fix]).toEqual(["warning", expect.stringContaining("Name grafana")]);
});

it.each([
  ["Check CPU.", ["prom"]],
  ["Which dashboards exist?", ["grafana"]],
  ["List the alerts.", ["grafana", "prom"]],
  ["Ask the panelist about metrics.", ["prom"]],
  ["Look at ${1+1} and the scheduled tasks.", ["grafana", "prom"]],
])("gives the task %j the tools of %j", (task_description, prefixes) => {
  const [{ tools, description }] = accessOf(one({ task_description })).tasks;
  expect([...new Set(tools.map((name) => name.split("_")[0]))]).toEqual(prefixes);
  expect(description).toBe(task_description);
});

it("gives an act task no tool that needs approval", () => {
  const stack = one(ACT, {
    access: "approve",
    links: [{ from: "mcp", to: "kv", access: "write" }],
  });
  stack.components.kv = { type: "valkey" };
  const [{ tools, writes }] = accessOf(stack).tasks;
  expect(writes).toEqual([{ scope: "kv", tools: ["valkey_delete", "valkey_set"] }]);
  expect(tools).not.toContain("grafana_create_annotation");
});

it("takes the first agent unless a link names another, and lets two share a key", () => {
  const parts = { zeta: agent(), alpha: agent(), a: task("A."), b: task("B.") };
  const { tasks } = accessOf(factory(parts, { links: chain("b", "alpha") }));
  expect(tasks.map((each) => each.agent.name)).toEqual(["zeta", "alpha"]);
});

it("holds only the credentials and egress that a task uses", () => {
  const attributes = {
    ...MAIL,
    smtp_user: "a",
    smtp_password: "${SMTP}",
    notify_webhook: "${HOOK}",
  };
  const reach = (work) => {
    const stack = one(work, { attributes });
    stack.components.mcp.sub_components.idle = agent({ ai_api_key: "${IDLE_KEY}" });
    const planned = plan(stack).plan;
    return [
      ...credentialScope(planned).map(({ name }) => name),
      ...planned.egress.map(({ to }) => to),
    ];
  };
  const quiet = reach({ notify_webhook: "${OWN}" });
  expect(quiet).toEqual([
    ...["BACKEND_URL", "BOARDS_TOKEN", "MCP_API_KEY", "MODEL_KEY", "MODEL_URL", "OWN"],
    ...["boards", "metrics", "the model of model", "the webhook of job"],
  ]);
  const more = reach({ notify_email: "b@example.com" }).filter((name) => !quiet.includes(name));
  expect(more).toEqual(["HOOK", "SMTP", "the mail server", "the webhook"]);
});

it("deploys as one pod that is never doubled, with a volume", () => {
  const files = render(one());
  const { spec } = parse(files["deploy/deployment.yaml"]);
  expect(spec).toMatchObject({ replicas: 1, strategy: { type: "Recreate" } });
  expect(spec.template.spec.containers[0].env.map(({ name }) => name)).toContain("MCP_STATE_DIR");
  expect(files).toHaveProperty(["deploy/volume.yaml"]);
});

it("narrows the factory's tools with a link to it", () => {
  const { tools } = accessOf(one({}, { links: [{ from: "mcp", to: "dark_factory" }] }));
  const names = tools.flatMap(({ name }) => /^dark_factory_(.*)/.exec(name)?.[1] ?? []);
  expect(names).toEqual(["cost", "history", "status"]);
});

it("holds tasks to the policy", () => {
  const breaches = (stack, rule) => {
    const read = plan(stringify(stack)).plan.stack;
    planStack(read, [{ name: "prod", ...rule }]);
    return read.source.diagnostics.map(({ message, source }) => `${message} ${source.trim()}`);
  };
  const forbid = ["act_tasks"];
  expect(breaches(one(ACT), { forbid })).toEqual([
    'The policy "prod" forbids act tasks. agent_mode: act',
  ]);
  expect(breaches(one({}, { access: "read" }), { forbid, max_access: "read" })).toEqual([]);
});

describe("the diff", () => {
  const changes = (before, after) => compareAccess(accessOf(before), accessOf(after));

  it("introduces a task by what it may change", () => {
    const work = { ...ACT, task_description: "Fix panels.", cron_expression: "0 9 * * *" };
    const texts = changes(factory({}), one({ ...work, notify_webhook: "${HOOK}" })).map(
      ({ text }) => text,
    );
    expect(texts.find((text) => text.includes("new task"))).toMatch(
      /^the new task job WRITES UNATTENDED to boards \(grafana_create_annotation\); it runs at "0 9 \* \* \*" \(UTC\); it is told "Fix panels\."; claude.* sees .*; it reports to the webhook \$\{HOOK\}$/,
    );
    expect(texts).toContain(
      "the server now holds the credential HOOK (mcp/job), MODEL_KEY (mcp/model)",
    );
  });

  it.each([
    [ACT, {}, "now WRITES UNATTENDED to boards"],
    [{ cron_expression: "0 9 * * *" }, {}, "(UTC), not at each start"],
    [{ task_description: "Look again." }, {}, 'description was "Look." and is "Look again."'],
    [{ notify_email: "b@example.com" }, {}, 'email was not set and is "b@example.com"'],
    [{}, { ai_model: "other" }, "its agent's model was"],
    [{}, { ai_max_tokens_per_day: 99_000_000 }, "its agent's tokens_per_day was"],
  ])("counts %j %j as widening", (work, own, words) => {
    const [first] = changes(one(), one(work, { attributes: MAIL }, own));
    expect(first).toMatchObject({ direction: "widen", text: expect.stringContaining(words) });
  });

  it("counts a task that stops acting as narrowing", () => {
    expect(changes(one(ACT), one()).map(({ direction }) => direction)).toEqual([
      "narrow",
      "narrow",
    ]);
  });
});

it.each(["stacks/watch.yaml", "docs/tasks.md"])("finds no problem in the stack of %s", (file) => {
  const text = readFileSync(file, "utf8");
  const planned = plan(/```yaml\n(.*?)```/s.exec(text)?.[1] ?? text);
  expect(planned.diagnostics).toEqual([]);
  expect(planned.plan.features[0].access([]).tasks.length).toBeGreaterThan(1);
});
