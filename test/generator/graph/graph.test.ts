import fc from "fast-check";
import { expect, it } from "vitest";
import { layOut } from "../../../generator/access/graph/layout.ts";
import { drawGraph } from "../../../generator/commands/graph/graph.ts";
import { commitAll } from "../../support/git.ts";
import { createRepo } from "../../support/repo.ts";
import { fromMcp, render, shop } from "../../support/stacks.ts";
import { changedRepo, HOSTILE } from "./stacks.ts";

const repoOf = (stack) => createRepo({ "stacks/s.yaml": stack });
const draw = async ({ root }, options) => (await drawGraph({ root, ...options })).text;

it("prints Mermaid with the agent's links, their access and the stack's own links", async () => {
  const { stdout } = await repoOf(shop("db/orders", { to: "cache", access: "approve" })).cli([
    "graph",
  ]);
  expect(stdout.split("\n").slice(0, 9)).toEqual([
    "flowchart LR",
    '  mcp(["AI agent"])',
    '  c0["api<br>app"]:::agent_none',
    '  c1["cache<br>valkey"]:::agent_approve',
    '  c2["db<br>postgres"]:::agent_read',
    '  c3["metrics<br>prometheus"]:::agent_none',
    '  mcp ==>|"approve"| c1',
    '  mcp ==>|"orders: read"| c2',
    '  c0 -->|"orders"| c2',
  ]);
});

it("puts the same picture in the server's README, a shell included", async () => {
  const stack = shop("db/orders", { to: "stack_agent", access: "write", shell: true });
  const picture = await draw(repoOf(stack));
  expect(picture).toContain("with a shell");
  expect(render(stack)["README.md"]).toContain(`\`\`\`mermaid\n${picture}\`\`\`\n`);
});

it("takes the format from --out, and puts a page under build/ by default", async () => {
  const repo = repoOf(shop("metrics"));
  await repo.cli(["graph", "s", "--out", "pictures/s.dot"]);
  expect(repo.read("pictures/s.dot")).toMatch(/^digraph "s" \{.*mcp -> c3 \[label="read"/s);
  expect((await repo.cli(["graph", "--format", "html"])).stdout).toBe("wrote  build/s.html\n");
  expect(repo.read("build/s.html")).toBe(await draw(repo, { format: "html" }));
});

it("asks for a name where there are several stacks", async () => {
  const repo = createRepo({ "stacks/a.yaml": shop(), "stacks/b.yaml": shop() });
  const { code, stderr } = await repo.cli(["graph"]);
  expect([code, stderr]).toEqual([2, expect.stringContaining("Name one of: a, b.")]);
});

it("shows each sub-component with the access of the link that decides it", async () => {
  const sub_components = {
    shop: { type: "vhost" },
    inner: { type: "queue", attributes: { vhost: "shop" } },
    shut: { type: "queue", attributes: { vhost: "shop" } },
    other: { type: "vhost" },
  };
  const links = fromMcp("mq", { to: "mq/shop", access: "write" }, { to: "mq/shut", deny: ["*"] });
  const repo = repoOf({ components: { mq: { type: "rabbitmq", sub_components } }, links });
  const parts = (await draw(repo, { format: "html" })).matchAll(/"part (\w+)".*>(\w+)<\/text>/g);
  expect(Object.fromEntries([...parts].map(([, access, name]) => [name, access]))).toEqual({
    shop: "write",
    inner: "write",
    shut: "none",
    other: "read",
  });
});

it("says in every format that a shell is full access", async () => {
  const repo = repoOf(shop({ to: "stack_agent", access: "write", shell: true }));
  for (const format of ["mermaid", "dot", "html"]) {
    expect(await draw(repo, { format })).toContain("full access");
  }
});

it("marks what is new, changed and removed since a ref, and nothing else", async () => {
  const marked = (await draw(await changedRepo(), { base: "HEAD" }))
    .split("\n")
    .filter((line) => /new|changed|removed/.test(line));
  expect(marked).toEqual([
    '  c1["cache<br>valkey, changed"]:::agent_write',
    '  c3["jobs<br>rabbitmq, new"]:::agent_approve',
    '  c4["metrics<br>prometheus, removed"]:::agent_none',
    '  c0 -->|"new"| c3',
    '  c4 -.->|"removed"| c0',
  ]);
});

it("counts a stack that the base lacks as new, and refuses a damaged base", async () => {
  const repo = repoOf(shop());
  await commitAll(repo.root);
  expect((await draw(repo, { base: "HEAD" })).match(/, new"/g)).toHaveLength(4);
  repo.write("generated/s/topology.json", "<<<<<<<");
  await commitAll(repo.root);
  await expect(draw(repo, { base: "HEAD" })).rejects.toThrow("is damaged");
});

it.each([
  ["mermaid", /^ {2}subgraph cluster_0\["[^"<>\\{]+"\]$/m],
  ["dot", /^ {4}label="([^"\\&]|\\["\\]|&amp;)+"$/m],
])("keeps a group's name inside its label in %s", async (format, label) => {
  const repo = repoOf({ components: { api: { type: "app", group: HOSTILE } } });
  expect(await draw(repo, { format })).toMatch(label);
});

it("lays out any graph with no two boxes overlapping and no arrow through a box", () => {
  const size = fc.record({
    width: fc.integer({ min: 150, max: 280 }),
    height: fc.integer({ min: 46, max: 110 }),
  });
  const sizes = fc.array(size, { minLength: 1, maxLength: 40, size: "max" });
  const pairs = fc.array(fc.tuple(fc.nat(), fc.nat()), { maxLength: 60, size: "max" });
  const overlap = (a, b) =>
    a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
  const property = fc.property(sizes, pairs, (given, ends) => {
    const name = (index) => `n${index % given.length}`;
    const arrows = ends.map(([from, to]) => ({ from: name(from), to: name(to) }));
    const layout = layOut(
      given.map((box, index) => ({ ...box, name: name(index) })),
      arrows,
    );
    const boxes = [...layout.boxes.values()];
    // The level stretches: curves stay in the gaps between columns.
    const stretches = layout.lines.flatMap(({ path }) =>
      [...path.matchAll(/(\S+) (\S+)H([\d.]+)/g)].map(([, from, y, to]) => ({
        x: Math.min(from, to),
        y: Number(y),
        width: Math.abs(to - from),
        height: 0,
      })),
    );
    const inside = ({ x, y, width, height }) =>
      x >= 0 && y >= 0 && x + width <= layout.width && y + height <= layout.height;
    expect(boxes.filter(inside)).toHaveLength(given.length);
    expect(layout.lines).toHaveLength(arrows.filter(({ from, to }) => from !== to).length);
    const all = [...boxes, ...stretches];
    expect(boxes.filter((a) => all.some((b) => a !== b && overlap(a, b)))).toEqual([]);
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});
