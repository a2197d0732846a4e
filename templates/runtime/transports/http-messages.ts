import type { IncomingMessage, ServerResponse } from "node:http";

const LARGEST_BODY = 4 * 1024 * 1024;

/** A request that is answered with an HTTP error and goes no further. */
export class HttpRefusal extends Error {
  readonly status: number;
  readonly headers: Record<string, string>;
  readonly rpcCode: number;

  constructor(status: number, message: string, headers = {}, rpcCode = -32000) {
    super(message);
    this.status = status;
    this.headers = headers;
    this.rpcCode = rpcCode;
  }
}

export function sendJson(response: ServerResponse, status: number, json: string): void {
  response.writeHead(status, {
    "content-type": "application/json",
    "content-length": Buffer.byteLength(json),
  });
  response.end(json);
}

export function sendRefusal(response: ServerResponse, refusal: HttpRefusal): void {
  for (const [name, value] of Object.entries(refusal.headers)) response.setHeader(name, value);
  const error = { code: refusal.rpcCode, message: refusal.message };
  sendJson(response, refusal.status, JSON.stringify({ jsonrpc: "2.0", id: null, error }));
}

export function requireMethod(request: IncomingMessage, method: string): void {
  if (request.method === method || (method === "GET" && request.method === "HEAD")) return;
  throw new HttpRefusal(405, `Use ${method}.`, { allow: method });
}

/** Parses the body as JSON whatever the content type, since `curl -d` labels it as form data. */
export async function readJson(request: IncomingMessage): Promise<unknown> {
  const body = await new Promise<Buffer>((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    request.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size <= LARGEST_BODY) chunks.push(chunk);
      else reject(new HttpRefusal(413, "The request is larger than 4 MB."));
    });
    request.on("end", () => resolve(Buffer.concat(chunks)));
    request.on("error", () => reject(new HttpRefusal(400, "The request was cut short.")));
  });
  try {
    return JSON.parse(body.toString());
  } catch {
    throw new HttpRefusal(400, "The request body is not valid JSON.", {}, -32700);
  }
}
