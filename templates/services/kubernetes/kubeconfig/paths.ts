import { readFileSync } from "node:fs";
import { homedir } from "node:os";
import { resolve } from "node:path";
import { codeOf, fault } from "./faults.ts";
import { refuseTogether } from "./fields.ts";

/** Where an entry was written. Its paths start from the folder of its own file. */
export interface Origin {
  /** Such as `The kubeconfig's user "me"`, to start a message with. */
  where: string;
  folder: string;
}

/** No shell stands between a stack and its server, so `~` is expanded here. */
export function pathFrom(folder: string, path: string): string {
  return resolve(
    folder,
    path.replace(/^~(?=$|[\\/])/, () => homedir()),
  );
}

/** The text of the file that a field names. It is never cached, so that a rotated file is seen. */
export function readNamed({ where, folder }: Origin, field: string, path: string): string {
  try {
    return readFileSync(pathFrom(folder, path), "utf8");
  } catch (error) {
    const message = `${where} has a ${field} that cannot be read (${codeOf(error)}).`;
    throw fault(message, "correct that path, which starts from the kubeconfig's folder");
  }
}

/** A certificate or a key, from the file that `field` names or from the base64 in `<field>-data`. */
export function pemOf(
  origin: Origin,
  fields: Record<string, unknown>,
  field: string,
): string | undefined {
  const inline = `${field}-data`;
  refuseTogether(fields, field, inline, origin.where);
  const { [field]: path, [inline]: data } = fields;
  if (path === undefined && data === undefined) return undefined;
  const isFile = typeof path === "string";
  const pem = isFile ? readNamed(origin, field, path) : Buffer.from(`${data}`, "base64").toString();
  if (pem.includes("-----BEGIN ")) return pem;
  const what = isFile ? `${field} whose file is not PEM` : `${inline} that is not PEM in base64`;
  const fix = "write the kubeconfig again, with kubectl config view --raw --flatten for a copy";
  throw fault(`${origin.where} has a ${what}.`, fix);
}
