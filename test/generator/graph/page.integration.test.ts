import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { drawGraph } from "../../../generator/commands/graph/graph.ts";
import { launchChromium } from "../../support/browser.ts";
import { createRepo } from "../../support/repo.ts";
import { fromMcp, shop } from "../../support/stacks.ts";
import { changedRepo, HOSTILE, largeStack } from "./stacks.ts";

let browser;
beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser?.close());

/** Opens a stack's page. The test fails if the page asks for anything, or logs an error. */
async function open(source, { base, colorScheme } = {}) {
  const { root } = source.root ? source : createRepo({ "stacks/s.yaml": source });
  const url = pathToFileURL((await drawGraph({ root, format: "html", base })).path).href;
  const page = await browser.newPage({
    viewport: { width: 1440, height: 900 },
    colorScheme,
    offline: true,
  });
  const seen = [];
  page.on("request", (request) => seen.push(request.url()));
  page.on("console", (message) => seen.push(message.text()));
  page.on("pageerror", (error) => seen.push(error.message));
  onTestFinished(async () => {
    await page.close();
    expect(seen).toEqual([url]);
  });
  await page.goto(url);
  const panel = page.locator("section:visible");
  const texts = (selector) => panel.locator(selector).allTextContents();
  const lit = () => page.locator(".node.lit .name").allTextContents();
  return { page, panel, texts, lit, node: (name) => page.locator(`.node[data-name="${name}"]`) };
}

const SHOP = shop("db/orders", { to: "cache/carts", access: "write", deny: ["valkey_delete"] });

it("lists what agents can reach at each access, and what they cannot", async () => {
  const { texts } = await open(SHOP);
  expect(await texts(".scopes.write button")).toEqual(["cache/carts"]);
  expect(await texts(".scopes.read button")).toEqual(["db/orders"]);
  expect(await texts(".scopes.none button")).toEqual(["api", "db/billing", "metrics"]);
});

it("shows a component's granted tools on a click, writes first, and goes back", async () => {
  const { page, panel, texts, node } = await open(SHOP);
  await node("cache").click();
  const tools = await texts("summary code");
  expect([tools[0], tools.includes("valkey_get"), tools.includes("valkey_delete")]).toEqual([
    "valkey_set",
    true,
    false,
  ]);
  await page.keyboard.press("Escape");
  expect(await panel.innerText()).toContain("What agents can reach");
});

it("works from the keyboard, and lights the chosen component's neighbours", async () => {
  const { panel, texts, lit, node } = await open(SHOP);
  await node("db").press("Enter");
  expect([await texts("h2"), await lit()]).toEqual([["db"], ["api", "db"]]);
  await panel.getByRole("button", { name: "api" }).press("Enter");
  expect(await panel.innerText()).toContain("Agents have no tool for it.");
});

it("finds the components that have a tool", async () => {
  const { page, lit } = await open(largeStack());
  await page.getByRole("searchbox").fill("valkey_set");
  expect(await lit()).toEqual(["accounts-cache", "orders-cache", "search-cache", "stock-cache"]);
});

it.each(["light", "dark"])("shows 60 components at a readable size in %s", async (colorScheme) => {
  const { page } = await open(largeStack(), { colorScheme });
  const measure = () =>
    page.locator(".node").evaluateAll((nodes) =>
      nodes.map((node) => {
        const within = (inner, outer) =>
          inner.left >= outer.left &&
          inner.right <= outer.right &&
          inner.top >= outer.top &&
          inner.bottom <= outer.bottom;
        const [card, name] = [node.querySelector(".card"), node.querySelector(".name")];
        const box = card.getBoundingClientRect();
        const light = (element) => Number(getComputedStyle(element).fill.match(/\d+/g)[1]);
        return {
          fits: [...node.querySelectorAll("text")].every((text) =>
            within(text.getBoundingClientRect(), box),
          ),
          inView: within(box, document.querySelector("main").getBoundingClientRect()),
          pixels: Number.parseFloat(getComputedStyle(name).fontSize) * name.getScreenCTM().a,
          contrast: light(card) - light(name),
        };
      }),
    );
  const sign = colorScheme === "light" ? 1 : -1;
  const readable = ({ fits, pixels, contrast }) => fits && pixels >= 10 && contrast * sign > 180;
  expect((await measure()).filter(readable)).toHaveLength(60);
  await page.getByRole("button", { name: "Fit" }).click();
  expect((await measure()).filter(({ inView }) => inView)).toHaveLength(60);
});

it("marks the changes since the base, and words them as diff does", async () => {
  const { page, texts } = await open(await changedRepo(), { base: "HEAD" });
  expect(await page.locator(".flag").allTextContents()).toEqual(["changed", "new", "removed"]);
  expect(await texts(".widen")).toContain(
    "agents can now write to cache/carts: valkey_delete, valkey_set",
  );
});

it("keeps stack text as text", async () => {
  const components = { api: { type: "app", description: HOSTILE, group: HOSTILE } };
  const { page, panel, node } = await open({ description: HOSTILE, components });
  expect(await panel.innerText()).toContain(HOSTILE);
  await node("api").click();
  expect((await panel.innerText()).split(HOSTILE)).toHaveLength(3);
  expect([await page.locator("img").count(), await page.locator("script").count()]).toEqual([0, 1]);
});

it("opens for a stack with no component", async () => {
  const { page } = await open({ components: {} });
  expect(await page.locator("header").innerText()).toContain("Agents reach 0 of 0 components");
});

it.each([
  ["spread over it", undefined],
  ["at its far end", fromMcp("warehouse")],
])("opens a large stack with the reachable components in view, %s", async (_where, granted) => {
  const stack = largeStack();
  if (granted) stack.links = [...stack.links.filter(({ from }) => from !== "mcp"), ...granted];
  const { page } = await open(stack);
  const inView = await page.locator(".node:not(.none)").evaluateAll((nodes) => {
    const view = nodes[0].closest("main").getBoundingClientRect();
    return nodes
      .map((node) => node.getBoundingClientRect())
      .map(
        (box) =>
          box.left >= view.left &&
          box.right <= view.right &&
          box.top >= view.top &&
          box.bottom <= view.bottom,
      );
  });
  expect(new Set(inView)).toEqual(new Set([true]));
});
