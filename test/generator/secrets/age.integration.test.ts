import { createDecipheriv } from "node:crypto";
import { expect, it } from "vitest";
import { parse } from "yaml";
import { mustRun } from "../../support/repo.ts";
import { PASSWORD, sampleRepo } from "./sample.ts";

it("encrypts for a key from age-keygen, with a data key that age unwraps", async () => {
  const repo = sampleRepo();
  await mustRun("age-keygen", ["-o", repo.path("key.txt")]);
  const { stdout } = await repo.secrets("all.env", [], { SOPS_AGE_KEY_FILE: "key.txt" });
  const { sops, data } = parse(stdout);
  const options = { cwd: repo.root, input: sops.age[0].enc, encoding: "buffer" };
  const key = await mustRun("age", ["--decrypt", "-i", "key.txt"], options);

  const part = (name) => Buffer.from(data.DB_PASSWORD.match(`${name}:([^,]+)`)[1], "base64");
  const cipher = createDecipheriv("aes-256-gcm", key, part("iv"));
  cipher.setAAD(Buffer.from("data:DB_PASSWORD:")).setAuthTag(part("tag"));
  expect(atob(`${cipher.update(part("data"))}${cipher.final()}`)).toBe(PASSWORD);
});
