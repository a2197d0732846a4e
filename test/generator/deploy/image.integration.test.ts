import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { verify } from "../../../generator/index.ts";
import { accepts, freePort, serverFolder, startProcess } from "../../support/backends/process.ts";
import { mustRun } from "../../support/repo.ts";
import { buildServer } from "../../support/server.ts";
import { shop } from "../../support/stacks.ts";

/** No image can be pulled in a closed network, so the base is this Node and its libraries. */
async function baseFolder() {
  const folder = serverFolder();
  const libraries = (await mustRun("ldd", [process.execPath])).match(/\/\S+/g);
  for (const path of libraries) cpSync(path, join(folder, path), { dereference: true });
  cpSync(process.execPath, join(folder, "usr/bin/node"));
  return folder;
}

it("builds the image, which runs as non-root and passes verify --url", async () => {
  const { repo } = await buildServer(shop("db", "cache"));
  const store = serverFolder();
  const flags = ["--storage-driver", "vfs", "--root", `${store}/a`, "--runroot", `${store}/b`];
  const buildah = async (...args) => (await mustRun("buildah", [...flags, ...args])).trim();
  const scratch = await buildah("from", "scratch");
  await buildah("copy", scratch, await baseFolder(), "/");
  await buildah("commit", "--rm", scratch, "localhost/base");
  const file = repo.path("generated/s/deploy/Containerfile");
  const build = ["--isolation", "chroot", "--pull-never", "--build-arg", "BASE=localhost/base"];
  await buildah("bud", ...build, "-t", "localhost/s", "-f", file, repo.path("build/s"));

  const { config } = JSON.parse(await buildah("inspect", "--type", "image", "localhost/s")).OCIv1;
  const container = await buildah("from", "--pull-never", "localhost/s");
  const inside = [
    "run",
    "--isolation",
    "chroot",
    "--env",
    "MCP_API_KEY=image-key",
    container,
    "--",
  ];
  expect(await buildah(...inside, "node", "-p", "process.getuid()")).toBe("65532");

  const port = await freePort();
  const command = [...config.Entrypoint, ...config.Cmd, "--host", "127.0.0.1", "--port", `${port}`];
  const server = await startProcess("buildah", [...flags, ...inside, ...command], {
    ready: () => accepts(port),
  });
  onTestFinished(() => server.stop());
  const check = (MCP_API_KEY) =>
    verify({ root: repo.root, url: `http://127.0.0.1:${port}`, env: { MCP_API_KEY } });
  expect(await check("image-key")).toMatchObject({ ok: true });
  expect(await check("wrong-key")).toMatchObject({ ok: false });
}, 180_000);
