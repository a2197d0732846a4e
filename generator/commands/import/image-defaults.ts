import type { ImageDefaults } from "../../pipeline/catalog/manifest.ts";
import type { Typed } from "./workload.ts";

/** The repository alone: no registry port, tag or digest. */
export function repositoryOf(image: string): string[] {
  const parts = image.toLowerCase().split("@", 1).join("").split("/");
  return parts.map((part) => part.split(":", 1).join(""));
}

/** What the catalog knows of the image. Where several entries match, the later one's keys win. */
export function defaultsOf(workload: Pick<Typed, "type" | "image" | "name">): ImageDefaults {
  const { type, image, name } = workload;
  const known = `${type.name} ${repositoryOf(image).at(-1) || name}`;
  const all = Object.entries(type.service?.imageDefaults ?? {});
  return Object.assign({}, ...all.filter(([word]) => known.includes(word)).map(([, each]) => each));
}
