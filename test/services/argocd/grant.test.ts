import { expect, it } from "vitest";
import { fromMcp, render } from "../../support/stacks.ts";

const EXPIRES = "2099-01-01T00:00:00Z";

it.each(["cd", "cd/shop"])("says when to replace the policy for %s, then allows nothing", (to) => {
  const cd = {
    type: "argocd",
    attributes: { token: "${TOKEN}" },
    sub_components: { shop: { type: "project" } },
  };
  const links = fromMcp({ to, access: "write", expires: EXPIRES });
  const files = render({ components: { cd }, links });
  const before = files["grants/cd.until-20990101T000000Z.csv"];
  expect(before).toContain(`\n# A link expires at ${EXPIRES}`);
  expect(before).toMatch(/^p, .*, sync, .*, allow$/m);
  expect(files["grants/cd.csv"]).not.toMatch(/expires|allow$/m);
});
