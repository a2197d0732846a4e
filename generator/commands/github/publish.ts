import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { ACCESS_FILE } from "../../access/model.ts";
import { requireCurrent } from "../../bundle/build/current.ts";
import { verifyBundle } from "../../bundle/verify/verify-bundle.ts";
import { type Diagnostic, problem } from "../../foundation/diagnostics/diagnostic.ts";
import { Repository } from "../../foundation/git.ts";
import { announced } from "../../foundation/progress.ts";
import { loadProject } from "../../pipeline/project.ts";
import { revisionOf } from "../../pipeline/render/deploy.ts";
import type { BuildOptions } from "../build/build.ts";
import { buildStack } from "../build/build.ts";
import { connectGitHub, explainGitHub } from "./client.ts";
import { createRelease, listReleases, type Release } from "./release.ts";

export interface PublishOptions extends BuildOptions {
  dryRun?: boolean;
}

export interface Publication {
  stack: string;
  /** With `dryRun`, what would have happened. */
  status: "published" | "unchanged" | "failed";
  tag: string;
  bundle: string;
  /** With the tag that the stack's Deployment asks for. */
  image: string;
}

export interface PublishReport {
  ok: boolean;
  stacks: Publication[];
  diagnostics: Diagnostic[];
}

/** Makes a release of each stack whose bundle has none yet, once that bundle is verified. */
export function publish(options: PublishOptions): Promise<PublishReport> {
  return publishAll(options).catch((error: unknown) => explainGitHub(error, "contents: write"));
}

async function publishAll(options: PublishOptions): Promise<PublishReport> {
  const github = connectGitHub(process.env);
  const project = await loadProject(options);
  const current = requireCurrent(project);
  const commit = new Repository(project.root).commit("HEAD");
  const releases = await listReleases(github);
  const stacks: Publication[] = [];
  const diagnostics = [...project.diagnostics];
  for (const { plan, files } of announced(current, "publishing", options.progress)) {
    const { stack, path, sha256 } = await buildStack(project.root, { plan, files }, options.out);
    const revision = revisionOf(plan, files);
    const tag = `${stack}-${revision}-${sha256.slice(0, 8)}`;
    const entry = { stack, tag, bundle: path, image: `${plan.deployment.image}:${revision}` };
    if (releases.some((release) => release.tag_name === tag && !release.draft)) {
      stacks.push({ ...entry, status: "unchanged" });
      continue;
    }
    const findings = await verifyBundle(plan, path);
    const fix = `Run gen-stack verify ${stack}, and mend it.`;
    diagnostics.push(...findings.map((each) => problem(`${stack} is not published: ${each}`, fix)));
    stacks.push({ ...entry, status: findings.length === 0 ? "published" : "failed" });
    if (findings.length > 0 || options.dryRun) continue;

    const notes = `The verified MCP server of \`${stack}\`. Its image is \`${entry.image}\`.`;
    const assets = withChecksums([
      ["server.mjs", readFileSync(path)],
      [ACCESS_FILE, Buffer.from(files.get(ACCESS_FILE) ?? "")],
    ]);
    await createRelease(github, { tag, commit, notes, assets }, releases);
  }
  return { ok: stacks.every(({ status }) => status !== "failed"), stacks, diagnostics };
}

function withChecksums(assets: [string, Buffer][]): Release["assets"] {
  const lines = assets.map(
    ([name, data]) => `${createHash("sha256").update(data).digest("hex")}  ${name}\n`,
  );
  return new Map([...assets, ["SHA256SUMS", Buffer.from(lines.join(""))]]);
}
