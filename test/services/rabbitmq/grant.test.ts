import { expect, it } from "vitest";
import { createRepo, mustRun } from "../../support/repo.ts";
import { fromMcp, render } from "../../support/stacks.ts";

const RECORDER = `if [ "$1" = list_vhosts ]; then printf '/\\nshop\\nhr\\n'; else cat >/dev/null; echo "$@"; fi`;

/** The tag and permission commands that the grant runs. */
async function commandsFor(...links) {
  const mq = {
    type: "rabbitmq",
    attributes: { username: "agent", password: "${PASSWORD}" },
    sub_components: {
      shop: { type: "vhost" },
      hr: { type: "vhost" },
      orders: { type: "queue", attributes: { vhost: "shop" } },
    },
  };
  const grant = render({ components: { mq }, links: fromMcp(...links) })["grants/mq.sh"];
  const { root } = createRepo({ grant, recorder: RECORDER });
  const output = await mustRun("sh", ["grant", "sh", "recorder"], {
    cwd: root,
    env: { PASSWORD: "a" },
  });
  return output.match(/(?<=^set_\w+ ).*/gm).map((line) => line.replace("-- agent ", ""));
}

it("gives a read link to the whole broker no pattern in any virtual host", async () => {
  expect(await commandsFor("mq")).toEqual([
    "monitoring",
    "--vhost=/ ^$ ^$ ^$",
    "--vhost=shop ^$ ^$ ^$",
    "--vhost=hr ^$ ^$ ^$",
  ]);
});

it("lets links to virtual hosts narrow a write link to the whole broker", async () => {
  const links = [{ to: "mq", access: "write" }, "mq/shop", { to: "mq/hr", deny: ["*"] }];
  expect(await commandsFor(...links)).toEqual([
    "management",
    "--vhost=/ ^$ .* .*",
    "--vhost=shop ^$ ^$ ^$",
  ]);
});
