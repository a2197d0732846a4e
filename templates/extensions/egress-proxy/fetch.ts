import { exchange, type Router } from "../../runtime/for-extensions.ts";

const LARGEST_REPLY = 32 * 1024 * 1024;
const BODILESS = [204, 205, 304];

/**
 * A `fetch` that follows the router, since Node's own takes no agent. Through the proxy it reads a
 * reply whole, and follows no redirect.
 */
export function routedFetch(direct: typeof fetch, router: Router): typeof fetch {
  return async (input, init) => {
    const url = new URL(input instanceof Request ? input.url : input);
    const agent = /^https?:$/.test(url.protocol) ? router(url) : undefined;
    if (!agent) return direct(input, init);

    const request = new Request(input, init);
    const { status, headers, body, cut } = await exchange({
      url,
      method: request.method,
      target: url.pathname + url.search,
      headers: { "user-agent": "node", ...Object.fromEntries(request.headers) },
      body: request.body ? Buffer.from(await request.arrayBuffer()) : undefined,
      agent,
      tls: undefined,
      maxBytes: LARGEST_REPLY,
      decompress: request.method !== "HEAD",
      repeatable: request.method === "GET",
      // A Request's own signal stops following the caller's once the Request is collected.
      signal: init?.signal ?? request.signal,
    });
    if (cut) throw new TypeError("The reply is larger than 32 MB.");
    if (status >= 300 && status < 400 && headers.location && request.redirect !== "manual") {
      throw new TypeError("A redirect is not followed through the proxy.");
    }
    const fields = Object.entries(headers).map(([name, value]): [string, string] => [
      name,
      `${value}`,
    ]);
    return new Response(BODILESS.includes(status) ? null : body, { status, headers: fields });
  };
}
