import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ACCESS_FILE } from "../../access/model.ts";
import { type Current, requireCurrent } from "../../bundle/build/current.ts";
import { verifyBundle } from "../../bundle/verify/verify-bundle.ts";
import {
  type Diagnostic,
  GenStackError,
  hasErrors,
  problem,
  warning,
} from "../../foundation/diagnostics/diagnostic.ts";
import { Repository } from "../../foundation/git.ts";
import { sha256 } from "../../foundation/hash.ts";
import { announced } from "../../foundation/progress.ts";
import { sortedBy } from "../../foundation/sorting.ts";
import type { Plan } from "../../pipeline/plan/types.ts";
import {
  inspectProject,
  isSetUp,
  NO_STACKS,
  type Project,
  soundPart,
} from "../../pipeline/project.ts";
import { revisionOf } from "../../pipeline/render/deploy.ts";
import { type BuildOptions, buildStack } from "../build/build.ts";
import { LICENCES_FILE, SBOM_FILE } from "../build/sbom.ts";
import { connectGitHub, explainGitHub, type GitHub, refuseOtherForges } from "./client.ts";
import { tipOf } from "./refs.ts";
import { createRelease, type Listed, listReleases, type Release } from "./release.ts";
import { standingOf } from "./tags.ts";

const PERMISSIONS = "contents: write";

export interface PublishOptions extends BuildOptions {
  dryRun?: boolean;
  /** The hashes of the bundles that another job has verified. With it, no bundle is run. */
  verified?: string;
}

/** A stack that failed before it was built has only its name and status. */
export interface Publication {
  stack: string;
  /** With `dryRun`, what would have happened. */
  status: "published" | "unchanged" | "failed";
  tag: string;
  bundle: string;
  sha256: string;
  /** With the tag that the stack's Deployment asks for. */
  image: string;
}

export interface PublishReport {
  ok: boolean;
  stacks: Publication[];
  diagnostics: Diagnostic[];
}

interface Run {
  options: PublishOptions;
  project: Project;
  github: GitHub;
  commit: string;
  releases: Listed[];
  diagnostics: Diagnostic[];
}

/** Releases each stack whose newest release is not its current bundle. One that fails does not stop the others. */
export async function publish(options: PublishOptions): Promise<PublishReport> {
  refuseOtherForges(process.env);
  const github = connectGitHub(process.env);
  const project = await inspectProject(options);
  if (project.plans.length + project.broken.size === 0 && !isSetUp(project.root))
    throw new GenStackError([NO_STACKS]);
  const commit = new Repository(project.root).commit("HEAD");
  const releases = await listReleases(github).catch((error: unknown) =>
    explainGitHub(error, PERMISSIONS),
  );
  const run: Run = {
    options,
    project,
    github,
    commit,
    releases,
    diagnostics: [...project.diagnostics],
  };

  const stacks = [...project.broken.keys()].map(failed);
  const sound = soundPart(project).plans.map((plan) => ({ plan }));
  for (const { plan } of announced(sound, "publishing", options.progress)) {
    try {
      stacks.push(
        await publishStack(run, plan).catch((error: unknown) => explainGitHub(error, PERMISSIONS)),
      );
    } catch (error) {
      if (!(error instanceof GenStackError)) throw error;
      run.diagnostics.push(...error.diagnostics);
      stacks.push(failed(plan.stack.name));
    }
  }
  const { diagnostics } = run;
  return {
    ok: !hasErrors(diagnostics),
    stacks: sortedBy(stacks, ({ stack }) => stack),
    diagnostics,
  };
}

function failed(stack: string): Publication {
  return { stack, status: "failed", tag: "", bundle: "", sha256: "", image: "" };
}

async function publishStack(run: Run, plan: Plan): Promise<Publication> {
  const { options, project, diagnostics } = run;
  const [current = { plan, files: new Map() }] = requireCurrent({ ...project, plans: [plan] });
  const { stack, path, image, unlocked, ...built } = await buildStack(
    project.root,
    current,
    options.out,
  );
  diagnostics.push(...unlocked, ...warnOfUnnamedImage(plan));
  const standing = standingOf(run.releases, stack, revisionOf(plan, current.files), built.sha256);
  const entry = { stack, tag: standing.tag, bundle: path, sha256: built.sha256, image };
  if (standing.kind === "clash" && unlocked.length === 0) {
    const message = `${stack} is not published: the release ${standing.tag} has another bundle for the image ${image}.`;
    diagnostics.push(
      problem(
        message,
        "A package differs from its lockfile, or has none. Install with npm ci, and run gen-stack generate.",
      ),
    );
    return { ...entry, status: "failed" };
  }
  // A clash that an unlocked install explains has its warning, and the release still matches the image.
  const isDue = standing.kind === "new" || (standing.kind === "superseded" && (await isAtTip(run)));
  if (!isDue) return { ...entry, status: "unchanged" };

  const tag = standing.kind === "superseded" ? standing.again : standing.tag;
  const findings = await findingsOn(plan, entry, options.verified);
  const fix = `Run gen-stack verify ${stack}, and correct what it finds.`;
  diagnostics.push(...findings.map((each) => problem(`${stack} is not published: ${each}`, fix)));
  if (findings.length > 0) return { ...entry, tag, status: "failed" };
  if (!options.dryRun) {
    const notes = `The verified MCP server of \`${stack}\`. Its image is \`${image}\`.`;
    await createRelease(
      run.github,
      { tag, commit: run.commit, notes, assets: assetsOf(current, path) },
      run.releases,
    );
  }
  return { ...entry, tag, status: "published" };
}

async function findingsOn(
  plan: Plan,
  built: Pick<Publication, "bundle" | "sha256">,
  verified: string | undefined,
): Promise<string[]> {
  if (verified === undefined) return verifyBundle(plan, built.bundle);
  return verified.split(/[\s,]+/).includes(built.sha256)
    ? []
    : ["its bundle is not among those that were verified"];
}

/** Running an old workflow again must not make its bundle the newest release. */
async function isAtTip({ github, commit }: Run): Promise<boolean> {
  const ref = process.env.GITHUB_REF?.replace(/^refs\//, "");
  return !ref?.startsWith("heads/") || (await tipOf(github, ref)) === commit;
}

function warnOfUnnamedImage({ stack, deployment: { image } }: Plan): Diagnostic[] {
  if (image.includes("/")) return [];
  const pushed = `ghcr.io/${process.env.GITHUB_REPOSITORY?.toLowerCase()}/${image}`;
  const message = `The Deployment of ${stack.name} names the image ${image}, but the workflow pushes ${pushed}.`;
  return [warning(message, `Set components.mcp.attributes.image to ${pushed}.`, stack.source.file)];
}

function assetsOf({ files }: Current, bundle: string): Release["assets"] {
  const assets: [string, Buffer][] = [
    ["server.mjs", readFileSync(bundle)],
    [ACCESS_FILE, Buffer.from(files.get(ACCESS_FILE) ?? "")],
    ...[SBOM_FILE, LICENCES_FILE].map((name): [string, Buffer] => [
      name,
      readFileSync(join(dirname(bundle), name)),
    ]),
  ];
  const sums = assets.map(([name, data]) => `${sha256(data)}  ${name}\n`).join("");
  return new Map([...assets, ["SHA256SUMS", Buffer.from(sums)]]);
}
