import { codeOf } from "../../runtime/for-extensions.ts";

export const DELIVERY_MS = 10_000;

/**
 * Posts JSON. `id` lets the receiver drop a second try whose first had arrived. An error holds
 * neither the URL nor the reply, since either may be a secret.
 */
export async function post(url: string, body: object, id: string, key?: string): Promise<void> {
  if (!/^https?:\/\//.test(url) || !URL.canParse(url)) throw new Error("its URL is not valid");
  const response = await fetch(url, {
    method: "POST",
    headers: {
      "content-type": "application/json",
      "idempotency-key": id,
      ...(key && { authorization: `Bearer ${key}` }),
    },
    body: JSON.stringify(body),
    redirect: "manual",
    signal: AbortSignal.timeout(DELIVERY_MS),
  }).catch((error: Error) => {
    throw new Error(`it cannot be reached (${codeOf(error) ?? error.name})`);
  });
  await response.body?.cancel();
  if (!response.ok) throw new Error(`it answered ${response.status}`);
}
