import { type GitHub, ONCE } from "./client.ts";

export interface Release {
  tag: string;
  commit: string;
  notes: string;
  assets: Map<string, Buffer>;
}

export interface Listed {
  id: number;
  tag_name: string;
  draft: boolean;
}

/** Only the list shows drafts. */
export function listReleases({ api, repository }: GitHub): Promise<Listed[]> {
  return api.paginate(api.rest.repos.listReleases, { ...repository, per_page: 100 });
}

/**
 * Creates a release as a draft, and publishes it once complete. A draft left by a failed run is
 * recreated.
 */
export async function createRelease(
  { api, repository }: GitHub,
  { tag, commit, notes, assets }: Release,
  existing: Listed[],
): Promise<void> {
  const { repos } = api.rest;
  for (const { id } of existing.filter((each) => each.draft && each.tag_name === tag)) {
    await repos.deleteRelease({ ...repository, release_id: id });
  }
  const { data: draft } = await repos.createRelease({
    ...repository,
    ...ONCE,
    tag_name: tag,
    target_commitish: commit,
    name: tag,
    body: notes,
    draft: true,
  });
  for (const [name, data] of assets) {
    const headers = { "content-type": "application/octet-stream" };
    await api.request({ ...ONCE, method: "POST", url: draft.upload_url, headers, name, data });
  }
  // "Latest" means nothing in a repository with several stacks.
  await repos.updateRelease({
    ...repository,
    release_id: draft.id,
    draft: false,
    make_latest: "false",
  });
}
