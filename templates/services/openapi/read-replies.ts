import {
  asList,
  asNode,
  asText,
  type Document,
  type Node,
  Unsupported,
} from "../../schemas/document.ts";
import { isJsonType, type Operation } from "./operation.ts";

type Replies = Pick<Operation, "accept" | "replyHeaders" | "paged">;

/**
 * Which response types to request and keep. A tool works without this, so errors here are ignored.
 */
export function readReplies(document: Document, operation: Node, method: string): Replies {
  const lenient = (value: Node[string] | undefined): Node => {
    try {
      return document.resolve(value);
    } catch (error) {
      if (error instanceof Unsupported) return {};
      throw error;
    }
  };
  const replies = Object.entries(asNode(operation.responses))
    .filter(([status]) => status.startsWith("2"))
    .map(([, reply]) => lenient(reply));
  const content = replies.flatMap((reply) => Object.entries(asNode(reply.content)));
  const produces = asList(operation.produces ?? document.root.produces).map(asText);
  const types = [...content.map(([type]) => type), ...produces].filter((type) =>
    /^[ -~]+$/.test(type),
  );
  const accept = types.find(isJsonType) ?? [...new Set(types)].join(", ");
  const headers = replies
    .flatMap((reply) => Object.keys(asNode(reply.headers)))
    .map((name) => name.toLowerCase())
    .filter((name) => !/cookie|authorization/.test(name));
  const shapes = [...replies, ...content.map(([, media]) => asNode(media))];
  const paged = method === "GET" && shapes.some(({ schema }) => lenient(schema).type === "array");
  return {
    ...(accept && { accept }),
    ...(headers.length > 0 && { replyHeaders: [...new Set(headers)].sort() }),
    ...(paged && { paged }),
  };
}
