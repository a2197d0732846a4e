import { defineTool, LIMIT, PAGING, page } from "gen-stack/runtime";
import { s3 } from "./client.ts";
import { listObjects, readBuckets } from "./listings.ts";
import { getObject, readText } from "./read.ts";
import { bucketStats } from "./stats.ts";
import { deleteObject, putObject } from "./write.ts";

const BUCKET = {
  type: "string",
  scope: "bucket",
  description: "Default: the linked one, if there is one.",
} as const;

const OBJECT = {
  bucket: BUCKET,
  key: { type: "string", minLength: 1, description: "The object's whole key." },
} as const;

const LISTING = {
  bucket: BUCKET,
  prefix: { type: "string", description: "Only keys that start with this, such as logs/2025/." },
  cursor: { type: "string", description: "next_cursor from the previous call." },
} as const;

const OFFSET = {
  type: "integer",
  minimum: 0,
  description: "The byte to start at, such as next_offset from the previous call.",
} as const;

export const s3ListBuckets = defineTool(s3, {
  name: "s3_list_buckets",
  title: "List S3 buckets",
  description: "Lists the buckets in reach. Start here if you do not know a bucket's name.",
  access: "read",
  unscoped: "The handler lists only the buckets in reach.",
  input: PAGING,
  handler: async (input, call) => page("buckets", await readBuckets(call), input, call.limits),
});

export const s3ListObjects = defineTool(s3, {
  name: "s3_list_objects",
  title: "List S3 objects",
  description:
    "Lists the folders and objects directly under a prefix, in key order, with size and time. " +
    "To look inside a folder, give it as the prefix, with its final slash.",
  access: "read",
  input: {
    ...LISTING,
    recursive: { type: "boolean", description: "List every key below, without folders." },
    limit: LIMIT,
  },
  handler: (input, call) => listObjects(call, input),
});

export const s3GetObject = defineTool(s3, {
  name: "s3_get_object",
  title: "Get an S3 object's details and bytes",
  description:
    "Gives an object's size, type, time, ETag and metadata, and a range of its stored bytes as " +
    "base64. Use it to check an object, or to read one that is not text.",
  access: "read",
  input: {
    ...OBJECT,
    offset: OFFSET,
    max_bytes: { type: "integer", minimum: 1, description: "Default: 1024." },
  },
  required: ["key"],
  handler: (input, call) => getObject(call, input),
});

export const s3ReadText = defineTool(s3, {
  name: "s3_read_text",
  title: "Read an S3 object as text",
  description:
    "Reads a UTF-8 object such as a log, JSON or CSV, a part at a time, and unpacks gzip. For " +
    "the end of a log, give an offset a little below its size in bytes.",
  access: "read",
  input: {
    ...OBJECT,
    offset: OFFSET,
    max_bytes: { type: "integer", minimum: 16, description: "Default: as much as fits." },
  },
  required: ["key"],
  handler: (input, call) => readText(call, input),
});

export const s3BucketStats = defineTool(s3, {
  name: "s3_bucket_stats",
  title: "Measure an S3 bucket",
  description:
    "Counts the objects and bytes under a prefix, with the largest folders and the largest and " +
    "newest object. Use it to see what takes space, or when a backup last arrived. One call " +
    "counts up to 100,000 objects, and no old versions.",
  access: "read",
  input: LISTING,
  handler: (input, call) => bucketStats(call, input),
});

export const s3PutObject = defineTool(s3, {
  name: "s3_put_object",
  title: "Write an S3 object",
  description:
    "Stores content under a key. It replaces any object that has the key, so look first.",
  access: "write",
  destructive: true,
  idempotent: true,
  input: {
    ...OBJECT,
    content: { type: "string" },
    encoding: { type: "string", enum: ["text", "base64"], description: "Default: text." },
    content_type: { type: "string", description: "Such as application/json." },
  },
  required: ["key", "content"],
  handler: (input, call) => putObject(call, input),
});

export const s3DeleteObject = defineTool(s3, {
  name: "s3_delete_object",
  title: "Delete an S3 object",
  description:
    "Deletes one object, for good unless the bucket keeps versions. It also succeeds if there " +
    "was no such object, and never deletes a folder's contents.",
  access: "write",
  destructive: true,
  idempotent: true,
  input: OBJECT,
  required: ["key"],
  handler: (input, call) => deleteObject(call, input),
});
