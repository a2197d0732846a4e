import {
  closeSync,
  existsSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { isLeased, type Lease, takeLease } from "./lease.ts";

/** Stores one history file per task. Only the holder of the task's lease may write it. */
export interface Store {
  tasks(): string[];
  read(task: string): string | undefined;
  write(task: string, text: string): void;
  lease(task: string): Lease | undefined;
  isLeased(task: string): boolean;
}

/** Nothing is created until a task runs. */
export function diskStore(folder: string): Store {
  const path = (task: string, ending = "json"): string => join(folder, `${task}.${ending}`);
  return {
    tasks() {
      const files = existsSync(folder) ? readdirSync(folder) : [];
      return files.flatMap((file) => /^(.+)\.json$/.exec(file)?.[1] ?? []);
    },
    read: (task) => (existsSync(path(task)) ? readFileSync(path(task), "utf8") : undefined),
    write(task, text) {
      // A rename is all or nothing, so a process that is killed leaves the last whole file.
      const fd = openSync(path(task, "tmp"), "w", 0o600);
      try {
        writeFileSync(fd, text);
        fsyncSync(fd);
      } finally {
        closeSync(fd);
      }
      renameSync(path(task, "tmp"), path(task));
    },
    lease(task) {
      mkdirSync(folder, { recursive: true });
      return takeLease(path(task, "lock"));
    },
    isLeased: (task) => isLeased(path(task, "lock")),
  };
}

export function memoryStore(): Store {
  const texts = new Map<string, string>();
  const leased = new Set<string>();
  return {
    tasks: () => [...texts.keys()],
    read: (task) => texts.get(task),
    write: (task, text) => void texts.set(task, text),
    lease(task) {
      if (leased.has(task)) return undefined;
      leased.add(task);
      return { held: () => true, release: () => void leased.delete(task) };
    },
    isLeased: (task) => leased.has(task),
  };
}
