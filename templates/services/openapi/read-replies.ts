import { asList, asText, type Node, Unsupported } from "../../schemas/document.ts";
import { typesOf } from "../../schemas/keywords.ts";
import type { Document } from "../../schemas/references.ts";
import { isJsonType, type Operation } from "./operation.ts";

type Replies = Pick<Operation, "accept" | "replyHeaders" | "paged"> & { unread?: Unsupported };

/**
 * Which response types to request and keep. No argument depends on this, so a reference that
 * cannot be followed here is returned as `unread`, and the tool stays.
 */
export function readReplies(document: Document, operation: Node, method: string): Replies {
  let unread: Unsupported | undefined;
  const attempt = (read: () => Node): Node => {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof Unsupported)) throw error;
      unread ??= error;
      return {};
    }
  };
  const lenient = (value: Node[string] | undefined): Node => attempt(() => document.resolve(value));
  const replies = Object.entries(lenient(operation.responses))
    .filter(([status]) => status.startsWith("2"))
    .map(([, reply]) => lenient(reply));
  const content = replies.flatMap((reply) => Object.entries(lenient(reply.content)));
  const produces = asList(operation.produces ?? document.follow(document.root.produces)).map(
    asText,
  );
  const types = [...content.map(([type]) => type), ...produces].filter((type) =>
    /^[ -~]+$/.test(type),
  );
  const accept = types.find(isJsonType) ?? [...new Set(types)].join(", ");
  const headers = replies
    .flatMap((reply) => Object.keys(lenient(reply.headers)))
    .map((name) => name.toLowerCase())
    .filter((name) => !/cookie|authorization/.test(name));
  const shapes = [...replies, ...content.map(([, media]) => lenient(media))];
  const isList = ({ schema }: Node): boolean =>
    typesOf(attempt(() => document.keywordsOf(schema))).includes("array");
  const paged = method === "GET" && shapes.some(isList);
  return {
    unread,
    ...(accept && { accept }),
    ...(headers.length > 0 && { replyHeaders: [...new Set(headers)].sort() }),
    ...(paged && { paged }),
  };
}
