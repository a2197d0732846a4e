import { GenStackError } from "../../foundation/diagnostics/diagnostic.ts";
import { withoutGrantVariables } from "../../pipeline/stack/grant-variables.ts";
import { faultsOf, readVariableFile } from "./variable-file.ts";

/** This process's environment, plus the wanted variables from a file. The process's values win. */
export async function environmentWith(
  file: string,
  isWanted: (name: string) => boolean,
): Promise<NodeJS.ProcessEnv> {
  const { env } = process;
  const source = await readVariableFile(file, { env, outer: withoutGrantVariables(env) });
  const wanted = [...source.entries].filter(([key]) => {
    const name = key.replace(/_FILE$/, "");
    // NAME_FILE takes precedence over NAME, so the file's NAME_FILE must not override the
    // environment's NAME.
    const spellings = isWanted(name) ? [name, `${name}_FILE`] : [key];
    return (isWanted(key) || isWanted(name)) && spellings.every((each) => env[each] === undefined);
  });
  const faults = faultsOf(
    source,
    wanted.map(([name]) => name),
  );
  if (faults.length > 0) throw new GenStackError(faults);
  return { ...Object.fromEntries(wanted.map(([name, { value }]) => [name, value])), ...env };
}
