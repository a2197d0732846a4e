import { HttpError, ToolError, takeWithin } from "gen-stack/runtime";
import { chooseBucket, getXml, type S3Call } from "./api.ts";
import { elements, textIn } from "./xml.ts";

/** The most that S3 lists at once. */
export const PAGE_SIZE = 1000;

export interface StoredObject {
  key: string;
  bytes: number;
  modified: string | undefined;
  storage_class?: string;
}

interface Listing {
  folders: string[];
  objects: StoredObject[];
  next: string | undefined;
}

interface Query {
  prefix?: string;
  delimiter?: string;
  cursor?: string;
  most: number;
}

interface Bucket {
  name: string;
  created?: string;
  missing?: true;
}

export async function listPage(call: S3Call, bucket: string, query: Query): Promise<Listing> {
  const xml = await getXml(call, "ListBucketResult", {
    path: `/${bucket}`,
    query: {
      "list-type": 2,
      // XML cannot hold every character that a key can.
      "encoding-type": "url",
      "max-keys": Math.min(query.most, PAGE_SIZE),
      prefix: query.prefix || undefined,
      delimiter: query.delimiter,
      "continuation-token": query.cursor || undefined,
    },
  });
  const encoded = textIn(xml, "EncodingType") === "url";
  const decode = (text = ""): string =>
    encoded ? decodeURIComponent(text.replaceAll("+", " ")) : text;
  const truncated = textIn(xml, "IsTruncated") === "true";
  const next = truncated ? textIn(xml, "NextContinuationToken") : undefined;
  if (truncated && !next) {
    throw new ToolError("The store cut the listing and gave no token: it lacks ListObjectsV2.", {
      next: "Give a longer prefix, or a higher limit.",
    });
  }
  return {
    folders: elements(xml, "CommonPrefixes").map((each) => decode(textIn(each, "Prefix"))),
    objects: elements(xml, "Contents").map((each) => {
      const storage = textIn(each, "StorageClass") ?? "STANDARD";
      return {
        key: decode(textIn(each, "Key")),
        bytes: Number(textIn(each, "Size")),
        modified: textIn(each, "LastModified"),
        ...(storage !== "STANDARD" && { storage_class: storage }),
      };
    }),
    next,
  };
}

export async function listObjects(
  call: S3Call,
  input: { bucket?: string; prefix?: string; recursive?: boolean; limit?: number; cursor?: string },
): Promise<object> {
  const bucket = chooseBucket(call, input.bucket);
  const { prefix, cursor, recursive, limit: most = call.limits.rows } = input;
  const query = { prefix, cursor, most, delimiter: recursive ? undefined : "/" };
  const { folders, objects, next } = await listPage(call, bucket, query);
  const count = folders.length + objects.length;
  const room = { result_bytes: call.limits.result_bytes - Buffer.byteLength(next ?? "") };
  const fitting = takeWithin<unknown>([...folders, ...objects], room).length;
  // The store's cursor points past the whole page, so one that is too large is asked for again.
  if (fitting < count && fitting < most) return listObjects(call, { ...input, limit: fitting });
  return { bucket, folders, objects, truncated: next !== undefined, next_cursor: next };
}

/** All that the store lists for the account, in reach or not. */
export async function accountBuckets(call: S3Call, token?: string): Promise<Bucket[]> {
  const query = { "continuation-token": token };
  const xml = await getXml(call, "ListAllMyBucketsResult", { path: "/", query });
  const buckets = elements(xml, "Bucket").map((each) => ({
    name: textIn(each, "Name") ?? "",
    created: textIn(each, "CreationDate"),
  }));
  const next = textIn(xml, "ContinuationToken");
  return next && next !== token ? [...buckets, ...(await accountBuckets(call, next))] : buckets;
}

/** Linked buckets are asked for by name: their account need not own them, or list any. */
export async function readBuckets(call: S3Call): Promise<Bucket[]> {
  const { reach } = call;
  const listed = reach.whole ? await accountBuckets(call) : [];
  const others = reach.names("bucket").filter((name) => !listed.some((each) => each.name === name));
  const linked = await Promise.all(others.map((name) => findBucket(call, name)));
  return [...listed.filter(({ name }) => reach.allows("bucket", name)), ...linked].sort((a, b) =>
    a.name < b.name ? -1 : 1,
  );
}

async function findBucket(call: S3Call, name: string): Promise<Bucket> {
  try {
    await getXml(call, "ListBucketResult", { path: `/${name}`, query: { "max-keys": 1 } });
    return { name };
  } catch (error) {
    if (error instanceof HttpError && error.status === 404) return { name, missing: true };
    throw error;
  }
}
