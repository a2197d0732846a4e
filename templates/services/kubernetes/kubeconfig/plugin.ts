import type { Settings } from "gen-stack/runtime";
import { fault } from "./faults.ts";
import { fieldsOf } from "./fields.ts";
import { type Origin, pathFrom } from "./paths.ts";

const EXEC = {
  apiVersion: "text",
  command: "text",
  args: "a list of text",
  env: "a list",
  installHint: "text",
  provideClusterInfo: "true or false",
  interactiveMode: "text",
} as const;

const VERSIONS = ["client.authentication.k8s.io/v1", "client.authentication.k8s.io/v1beta1"];
const SECRET_VARIABLE = /(SECRET|TOKEN|PASSWORD|_KEY)$/i;
const SECRET_FLAG = /^--[\w-]*(?:secret|token|password)(?:=(.+))?$/s;

/** A program that prints credentials, from a user's `exec`. */
export interface Plugin {
  apiVersion: string;
  command: string;
  args: string[];
  env: Record<string, string>;
  installHint: string | undefined;
  wantsCluster: boolean;
}

export function pluginOf(user: Origin, exec: unknown, settings: Settings): Plugin {
  if (!settings.flag("allow_exec")) {
    throw fault(
      `${user.where} logs in by running a program (exec), which the stack does not allow.`,
      `give ${settings.component} the attribute allow_exec: true, or to use a token`,
    );
  }
  const where = `${user.where}, under exec,`;
  const fields = fieldsOf(exec, EXEC, where);
  const { apiVersion = "", command, args = [], interactiveMode = "Never" } = fields;
  if (command === undefined) throw fault(`${where} has no command.`, "give it one");
  if (!VERSIONS.includes(apiVersion)) {
    throw fault(`${where} has no supported apiVersion.`, `use ${VERSIONS.join(" or ")}`);
  }
  if (interactiveMode !== "Never" && interactiveMode !== "IfAvailable") {
    const message = `${where} has interactiveMode ${interactiveMode}, and a server has no terminal.`;
    throw fault(message, "use Never or IfAvailable, and log in with kubectl first");
  }
  const env: Record<string, string> = {};
  for (const item of fields.env ?? []) {
    const { name, value = "" } = fieldsOf(item, { name: "text", value: "text" }, where);
    if (name === undefined) throw fault(`${where} has an env with no name.`, "give it one");
    if (SECRET_VARIABLE.test(name)) settings.protect(value);
    env[name] = value;
  }
  for (const secret of secretsAmong(args)) settings.protect(secret);
  return {
    apiVersion,
    // A bare name is looked up on the PATH.
    command: /[\\/]/.test(command) ? pathFrom(user.folder, command) : command,
    args,
    env,
    installHint: fields.installHint,
    wantsCluster: fields.provideClusterInfo ?? false,
  };
}

/** The values of flags such as `--client-secret`, whether after `=` or in the next argument. */
function secretsAmong(args: string[]): string[] {
  return args.flatMap((arg, index) => {
    const match = SECRET_FLAG.exec(arg);
    const value = match && (match[1] ?? args[index + 1]);
    return value && !value.startsWith("-") ? [value] : [];
  });
}
