import { loadModule, parse } from "libpg-query";
import wasm from "libpg-query/wasm/libpg-query.wasm";

export async function loadParser(): Promise<typeof parse> {
  await loadModule({ wasm });
  return parse;
}
