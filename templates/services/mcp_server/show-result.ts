import { isDeepStrictEqual } from "node:util";
import type { CallToolResult, ContentBlock } from "@modelcontextprotocol/client";
import { parseExactJson, ToolError } from "gen-stack/runtime";

/** An upstream's content blocks as one JSON object, in which nothing stands twice. */
export function showResult(component: string, reply: CallToolResult): object {
  const { content = [], structuredContent, isError } = reply;
  const all = content.flatMap((block) => (block.type === "text" ? [block.text] : []));
  const resources = content.flatMap(resourceOf);
  const binary = content.flatMap(binaryOf);
  if (isError) {
    // The details may say how much of the work was done.
    const isRepeated = all.some((text) => isDeepStrictEqual(asJson(text), structuredContent));
    const details = [...(isRepeated ? [] : [structuredContent]), ...resources];
    const lines = [...all, ...details.map((each) => JSON.stringify(each)), ...binary];
    const message = lines.filter(Boolean).join("\n") || "no message";
    throw new ToolError(`${component} reported a failure: ${message}`, {
      next: "Act on the message. If this tool writes, read the state before calling it again.",
    });
  }
  const result = structuredContent ?? (all.length === 1 ? asJson(all[0] ?? "") : undefined);
  const texts = all.filter(
    (text) => result === undefined || !isDeepStrictEqual(asJson(text), result),
  );
  return {
    result,
    ...(texts.length > 0 && { text: texts.join("\n") }),
    ...(resources.length > 0 && { resources }),
    ...(binary.length > 0 && { left_out: binary }),
  };
}

function asJson(text: string): unknown {
  try {
    return /^\s*[[{]/.test(text) ? parseExactJson(text) : undefined;
  } catch {
    return undefined;
  }
}

function resourceOf(block: ContentBlock): object[] {
  if (block.type === "resource_link") {
    const { uri, name, title, description, mimeType, size } = block;
    return [{ uri, name, title, description, mime_type: mimeType, bytes: size }];
  }
  if (block.type !== "resource" || !("text" in block.resource)) return [];
  const { uri, mimeType, text } = block.resource;
  return [{ uri, mime_type: mimeType, text }];
}

function binaryOf(block: ContentBlock): string[] {
  const line = (what: string, base64: string): string[] => [
    `${what}, ${Buffer.byteLength(base64, "base64")} bytes: binary content is not passed on`,
  ];
  if (block.type === "image" || block.type === "audio") return line(block.mimeType, block.data);
  if (block.type !== "resource" || !("blob" in block.resource)) return [];
  return line(block.resource.uri, block.resource.blob);
}
