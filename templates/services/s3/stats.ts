import { chooseBucket, type S3Call } from "./api.ts";
import { listPage, PAGE_SIZE, type StoredObject } from "./listings.ts";

const MOST_OBJECTS = 100_000;
const MOST_FOLDERS = 20;

/** S3 has no request for this, so it counts a listing, for at most half of the time limit. */
export async function bucketStats(
  call: S3Call,
  input: { bucket?: string; prefix?: string; cursor?: string },
): Promise<object> {
  const bucket = chooseBucket(call, input.bucket);
  const { prefix = "" } = input;
  const deadline = Date.now() + call.limits.timeout_seconds * 500;
  const total = { objects: 0, bytes: 0 };
  const folders = new Map<string, typeof total>();
  let largest: StoredObject | undefined;
  let newest: StoredObject | undefined;
  let { cursor } = input;
  do {
    const { objects, next } = await listPage(call, bucket, { prefix, cursor, most: PAGE_SIZE });
    for (const object of objects) {
      const folder = object.key.slice(0, object.key.indexOf("/", prefix.length) + 1);
      const own = folders.get(folder) ?? { objects: 0, bytes: 0 };
      if (folder) folders.set(folder, own);
      for (const sum of [total, own]) {
        sum.objects += 1;
        sum.bytes += object.bytes;
      }
      if (!largest || object.bytes > largest.bytes) largest = object;
      if (!newest || (object.modified ?? "") > (newest.modified ?? "")) newest = object;
    }
    cursor = next;
  } while (cursor && total.objects < MOST_OBJECTS && Date.now() < deadline);

  const bySize = [...folders].map(([folder, sum]) => ({ folder, ...sum }));
  return {
    bucket,
    ...total,
    largest,
    newest,
    folders: folders.size,
    largest_folders: bySize.sort((a, b) => b.bytes - a.bytes).slice(0, MOST_FOLDERS),
    truncated: cursor !== undefined,
    ...(cursor && { next_cursor: cursor, note: "Only a part is counted. Add the next call's." }),
  };
}
