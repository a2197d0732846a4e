import { existsSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Json, Settings } from "../../../templates/runtime/for-generator.ts";
import { PACKAGE_ROOT } from "../../foundation/package-root.ts";
import type { ComponentType } from "../../pipeline/catalog/types.ts";

/** A service's `pin.ts`, which records from the live backend what its `derive.ts` reads. */
export interface Pinner {
  /** The attribute that names the file. */
  attribute: string;
  pin(
    settings: Settings,
    previous: string,
    signal: AbortSignal,
  ): Promise<{ content: Json; tools: number; changes: string[] }>;
}

export async function pinnerOf({ service }: ComponentType): Promise<Pinner | undefined> {
  const module = join(PACKAGE_ROOT, "dist/pin", `${service?.folder}.js`);
  return service && existsSync(module) ? import(pathToFileURL(module).href) : undefined;
}
