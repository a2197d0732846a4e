import { createHash } from "node:crypto";
import { fromBase64, invalidInput } from "gen-stack/runtime";
import { type ObjectName, objectPath, type S3Call, send } from "./api.ts";

export async function putObject(
  call: S3Call,
  input: ObjectName & { content: string; encoding?: "text" | "base64"; content_type?: string },
): Promise<object> {
  const path = objectPath(call, input);
  const binary = input.encoding === "base64";
  const body = binary ? fromBase64("content", input.content) : Buffer.from(input.content);
  const type =
    input.content_type ?? (binary ? "application/octet-stream" : "text/plain; charset=utf-8");
  if (!/^[ -~]+$/.test(type)) {
    throw invalidInput("content_type is not a media type.", "Write it as application/json.");
  }
  // Buckets with object lock refuse an upload without this checksum.
  const md5 = createHash("md5").update(body).digest("base64");
  const sent = { "content-type": type, "content-md5": md5 };
  const { headers } = await send(call, { method: "PUT", path, headers: sent, body });
  return {
    key: input.key,
    bytes: body.length,
    etag: headers.etag?.replaceAll('"', ""),
    version_id: headers["x-amz-version-id"],
  };
}

export async function deleteObject(call: S3Call, input: ObjectName): Promise<object> {
  const { headers } = await send(call, { method: "DELETE", path: objectPath(call, input) });
  const versioned = headers["x-amz-delete-marker"] === "true";
  return { key: input.key, deleted: true, ...(versioned && { earlier_versions_kept: true }) };
}
