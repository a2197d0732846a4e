import { type Agent, type IncomingMessage, request } from "node:http";
import type { Readable } from "node:stream";
import type { ConnectionOptions } from "node:tls";
import { createBrotliDecompress, createUnzip } from "node:zlib";
import { codeOf } from "../define/errors.ts";

export interface Exchange {
  url: URL;
  method: string;
  /** Path and query as they go on the wire. */
  target: string;
  headers: Record<string, string | string[]>;
  body: string | Buffer | undefined;
  agent: Agent;
  tls: ConnectionOptions | undefined;
  maxBytes: number;
  decompress: boolean;
  /** Whether the request may be sent again when a kept-alive socket turns out to be dead. */
  repeatable: boolean;
  onChunk?: ChunkListener;
  signal: AbortSignal;
}

/** Sees the body of a 2xx reply as it arrives. */
export type ChunkListener = (chunk: Buffer, headers: IncomingMessage["headers"]) => void;

/** A backend's HTTP response, with the body read into memory. */
export interface HttpReply {
  status: number;
  headers: IncomingMessage["headers"];
  body: Buffer;
  /** Whether the body was truncated at `maxBytes`. */
  cut: boolean;
}

/** One request and its reply, in bounded memory. */
export async function exchange(options: Exchange): Promise<HttpReply> {
  const response = await send(options);
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of options.decompress ? decoded(response) : response) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > options.maxBytes) {
      response.destroy();
      break;
    }
    if ((response.statusCode ?? 0) < 300) options.onChunk?.(chunk, response.headers);
  }
  return {
    status: response.statusCode ?? 0,
    headers: response.headers,
    body: Buffer.concat(chunks, Math.min(size, options.maxBytes)),
    cut: size > options.maxBytes,
  };
}

function send(options: Exchange): Promise<IncomingMessage> {
  const { url, method, target, headers, body, agent, tls, signal } = options;
  const length = body === undefined ? {} : { "content-length": Buffer.byteLength(body) };
  return new Promise((resolve, reject) => {
    let answered = false;
    const outgoing = request(url.origin, {
      ...tls,
      method,
      path: target,
      headers: { ...headers, ...length },
      agent,
      signal,
    });
    outgoing.on("response", (response) => {
      answered = true;
      resolve(response);
    });
    outgoing.on("error", (error) => {
      if (answered) return;
      const stale = outgoing.reusedSocket && /^(ECONNRESET|EPIPE)$/.test(codeOf(error) ?? "");
      if (stale && options.repeatable) resolve(send(options));
      else reject(error);
    });
    outgoing.end(body);
  });
}

function decoded(response: IncomingMessage): Readable {
  const encoding = response.headers["content-encoding"] ?? "";
  if (!/^(gzip|deflate|br)$/.test(encoding)) return response;
  const decoder = encoding === "br" ? createBrotliDecompress() : createUnzip();
  response.on("error", (error) => decoder.destroy(error));
  return response.pipe(decoder);
}
