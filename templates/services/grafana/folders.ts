import { invalidInput, refusal, ToolError } from "gen-stack/runtime";
import { type GrafanaCall, type Hit, search } from "./api.ts";

/** Grafana's own uid for the top level, where dashboards with no folder are. */
export const TOP_LEVEL = "general";

/** The folders that the account sees. As in Grafana's own permissions, a link covers subfolders. */
export class Folders {
  readonly #byUid: Map<string, Hit>;
  readonly #reach: GrafanaCall["reach"];

  static async load(call: GrafanaCall): Promise<Folders> {
    return new Folders(await search(call, { type: "dash-folder" }), call.reach);
  }

  constructor(hits: Hit[], reach: GrafanaCall["reach"]) {
    this.#byUid = new Map(hits.map((hit) => [hit.uid, hit]));
    this.#reach = reach;
  }

  /** The nearest linked folder at or above this one decides. */
  allows(uid: string | undefined): boolean {
    const reach = this.#reach;
    const nearest = this.#nearestLinked(uid);
    if (nearest !== undefined) return reach.allows("folder", nearest);
    // If an ancestor is hidden from the account, the folder may lie under an excluded one.
    const traced = this.#lineage(uid).every((each) => each === TOP_LEVEL || this.#byUid.has(each));
    return traced ? reach.whole : !reach.confined;
  }

  require(uid: string): void {
    if (this.allows(uid)) return;
    const message = `This tool has no access to folder ${JSON.stringify(uid)}.`;
    throw refusal(message, "List the folders, and use the uid of one of them.");
  }

  /** For a listing that came out empty, which a title in place of a uid would also cause. */
  requireKnown(uid: string | undefined): void {
    if (!uid || uid === TOP_LEVEL || this.#byUid.has(uid)) return;
    const message = `The account sees no folder with the uid ${JSON.stringify(uid)}.`;
    throw invalidInput(message, "List the folders, and use the uid of one of them.");
  }

  title(uid: string | undefined): string | undefined {
    return this.#byUid.get(uid ?? "")?.title;
  }

  /** Asks for a person's approval if the folder's link would then allow the call. */
  seekApproval(uid: string | undefined): void {
    try {
      this.#reach.require("folder", this.#nearestLinked(uid) ?? (uid || TOP_LEVEL));
    } catch (error) {
      // Swallow a refusal, since its message would reveal the folder.
      if (!(error instanceof ToolError)) throw error;
    }
  }

  /** Whether a folder is in reach and, if `ancestor` is given, is that one or lies below it. */
  shows(uid: string | undefined, ancestor: string | undefined): boolean {
    return this.allows(uid) && (!ancestor || this.#lineage(uid).includes(ancestor));
  }

  /** The folder's path of titles, including only the ancestors that the links allow. */
  path(uid: string | undefined): string {
    return this.#titles(this.#lineage(uid).filter((each) => this.allows(each)));
  }

  inReach(): { uid: string; path: string }[] {
    return [...this.#byUid.keys()]
      .filter((uid) => this.allows(uid))
      .map((uid) => ({ uid, path: this.path(uid) }))
      .sort((a, b) => a.path.localeCompare(b.path, "en"));
  }

  /** Every folder that has this title or full path. */
  called(name: string): string[] {
    return [...this.#byUid.values()]
      .filter(({ uid, title }) => title === name || this.#titles(this.#lineage(uid)) === name)
      .map(({ uid }) => uid);
  }

  #nearestLinked(uid: string | undefined): string | undefined {
    const linked = [...this.#reach.scopes, ...this.#reach.exceptions].map(({ name }) => name);
    return this.#lineage(uid).find((each) => linked.includes(each));
  }

  #titles(line: string[]): string {
    const titles = line.map((uid) => this.#byUid.get(uid)?.title ?? uid);
    return titles.reverse().join("/");
  }

  /** The folder, its parent, and so on. */
  #lineage(uid: string | undefined): string[] {
    const line = [uid || TOP_LEVEL];
    let parent = this.#byUid.get(uid ?? "")?.folderUid;
    while (parent && parent !== TOP_LEVEL && !line.includes(parent)) {
      line.push(parent);
      parent = this.#byUid.get(parent)?.folderUid;
    }
    return line;
  }
}
