import { failure } from "../../foundation/diagnostics/diagnostic.ts";
import { Repository } from "../../foundation/git.ts";
import { decodeText } from "../../foundation/yaml/read-text.ts";
import type { Catalog } from "../../pipeline/catalog/catalog.ts";
import { STACKS } from "../../pipeline/stack/discover.ts";
import { finishStacks } from "../../pipeline/stack/read.ts";
import { readDrafts } from "../../pipeline/stack/read-all.ts";
import { MCP, type Stack } from "../../pipeline/stack/stack.ts";

/** Matches the same files as `findStackFiles`: YAML, and not hidden. */
const STACK_FILE = /^(?!.*\/\.).*\.ya?ml$/i;

export interface Base {
  stacks: Stack[];
  /** By stack, the declarations that could not be read. Their accounts may still exist. */
  unreadable: Map<string, string[]>;
  /** Whether the commit has a stack file just as it is now. */
  hasAsNow(file: string): boolean;
}

/** Reads the stacks at a commit. Errors and policy violations in them are ignored. */
export function readBase(root: string, ref: string, catalog: Catalog): Base {
  const git = new Repository(root);
  const commit = git.commit(ref);
  const files = git.read(commit, STACKS, STACK_FILE);
  const textOf = (file: string): string => decodeText(files.get(file) ?? Buffer.of(), file);
  const readExtended = (file: string): { file: string; text: string } => {
    const content = files.get(file) ?? git.read(commit, file, /^/).get(file);
    if (!content) throw failure("The commit does not have it.", "Add it.");
    files.set(file, content);
    return { file, text: textOf(file) };
  };
  const { drafts, unreadable: unopened } = readDrafts(
    [...files.keys()],
    textOf,
    readExtended,
    catalog,
  );
  const unreadable = new Map(unopened.map(({ name, file }) => [name, [file]]));
  const stacks = finishStacks(root, drafts);
  drafts.forEach(({ name, file, source, sound }, index) => {
    const lost = Object.keys(file.components ?? {}).filter(
      (each) => each !== MCP && !stacks[index]?.components.has(each),
    );
    if (!sound && !file.components) lost.push(source.file);
    if (lost.length > 0) unreadable.set(name, lost);
  });
  return {
    stacks,
    unreadable,
    hasAsNow: (file) => files.has(file) && !git.differs(commit, [file]),
  };
}
