import { HttpError } from "gen-stack/runtime";
import type { S3Call } from "./api.ts";
import { accountBuckets, listPage, readBuckets } from "./listings.ts";

const SUMMARISED_BUCKETS = 20;
const SHOWN_FOLDERS = 20;

export async function probe(call: S3Call): Promise<string> {
  const buckets = await readBuckets(call);
  const missing = buckets.filter((each) => each.missing).map(({ name }) => name);
  if (missing.length > 0) throw new Error(`there is no bucket ${missing.join(", ")}`);
  return `listed ${buckets.length} ${buckets.length === 1 ? "bucket" : "buckets"}`;
}

export async function inventory(call: S3Call): Promise<{ bucket: string[] }> {
  const buckets = await readBuckets(call);
  return { bucket: buckets.filter(({ missing }) => !missing).map(({ name }) => name) };
}

export async function schema(call: S3Call): Promise<string[]> {
  const lines = (await inventory(call)).bucket.map(async (bucket, index) => {
    if (index >= SUMMARISED_BUCKETS) return `bucket ${bucket}`;
    const query = { delimiter: "/", most: SHOWN_FOLDERS };
    const { folders, objects, next } = await listPage(call, bucket, query);
    const parts = [...folders, ...(objects.length > 0 ? ["objects at its top"] : [])];
    return `bucket ${bucket}: ${parts.join(", ") || "empty"}${next ? " and more" : ""}`;
  });
  return Promise.all(lines);
}

/** S3 has no dry run, so a right to write could only be found by writing. */
export async function excessRights(call: S3Call): Promise<string[]> {
  if (call.reach.whole) return [];
  const buckets = await accountBuckets(call).catch((error) => {
    if (error instanceof HttpError && error.status === 403) return [];
    throw error;
  });
  const outside = buckets.filter(({ name }) => !call.reach.allows("bucket", name)).length;
  return outside > 0 ? [`The account sees buckets outside the link: ${outside}.`] : [];
}
