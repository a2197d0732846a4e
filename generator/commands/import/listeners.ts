import { defaultsOf } from "./image-defaults.ts";
import { flagValues, mainOf, ownSetting } from "./server-settings.ts";
import { portOf, type Typed } from "./workload.ts";

interface Listener {
  name: string;
  host: string;
  port: number;
}

/** Where a broker takes clients from this machine, which it sends to the `host` port. */
export interface HostListener {
  container: number;
  host: number;
}

const USUAL_PORT_FLAGS = ["--port", "--address", "--web.listen-address"];
/** As in `5544` or `0.0.0.0:5544`, perhaps with a script's punctuation after it. */
const PORT_AT_END = /(?:^|:)(\d{1,5})["';]{0,2}$/;
const ADVERTISED = "ADVERTISED_LISTENERS";
const ADDED = "GENSTACK";

/** The container's port for the protocol that the type's tools use. A flag beats a variable. */
export function listeningPort(workload: Typed): number {
  const { type, clientPorts } = workload;
  const { port = type.port, ...defaults } = defaultsOf(workload);
  const { port_variable = "", port_variables = [], port_flags = [] } = defaults;
  const given = [
    ...[...port_flags, ...USUAL_PORT_FLAGS].flatMap((flag) => flagValues(workload, flag).reverse()),
    ...[port_variable, ...port_variables].map((name) => mainOf(workload).env.get(name)),
    ownSetting(workload, /^PORT_NUMBER$/),
    type.service?.protocol === "tcp" ? ownSetting(workload, /^TCP_PORT$/) : undefined,
  ].map((setting) => portOf(PORT_AT_END.exec(setting?.value ?? "")?.[1]));
  const bound = boundListeners(workload).filter(({ name }) => name !== "CONTROLLER");
  // A mounted configuration file may change the port, which then shows only in the clients.
  const seen = [...bound.map((each) => each.port), ...clientPorts];
  return given.find(Boolean) ?? (seen.includes(port) ? port : (seen[0] ?? port));
}

/** Undefined if the broker tells its clients to come back to a name that only containers know. */
export function hostListener(workload: Typed): HostListener | undefined {
  const advertised = advertisedListeners(workload);
  const port = listeningPort(workload);
  if (advertised.length === 0) return { container: port, host: port };
  const local = advertised.find(({ host }) => host === "localhost" || host === "127.0.0.1");
  if (!local) return undefined;
  const bound = boundListeners(workload).find(({ name }) => name === local.name);
  const mapped = workload.ports.find(
    (each) => workload.address(each)?.port.value === `${local.port}`,
  );
  return { container: mapped ?? bound?.port ?? local.port, host: local.port };
}

/**
 * The variables that give a broker one more listener, for this machine. Undefined if its clients
 * log in or use TLS, since a plain listener would get around that.
 */
export function addedListener(workload: Typed, port: number): Record<string, string> | undefined {
  const { env } = workload;
  const prefix = [...env.keys()].find((key) => key.endsWith(ADVERTISED))?.replace(ADVERTISED, "");
  if (prefix === undefined) return undefined;
  const current = (name: string): string => env.get(prefix + name)?.value ?? "";
  const protocols =
    current("LISTENER_SECURITY_PROTOCOL_MAP") || "CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT";
  const plain = protocols.split(",").map((pair) => /^\s*(\w+):PLAINTEXT\s*$/.exec(pair)?.[1]);
  if (!advertisedListeners(workload).every(({ name }) => plain.includes(name))) return undefined;
  const bound = current("LISTENERS");
  return {
    ...(bound && { [`${prefix}LISTENERS`]: `${bound},${ADDED}://:${port}` }),
    [prefix + ADVERTISED]: `${current(ADVERTISED)},${ADDED}://127.0.0.1:${port}`,
    [`${prefix}LISTENER_SECURITY_PROTOCOL_MAP`]: `${protocols},${ADDED}:PLAINTEXT`,
  };
}

function advertisedListeners(workload: Typed): Listener[] {
  return listenersIn(workload, /ADVERTISED_LISTENERS$/, defaultsOf(workload).advertise_flag);
}

function boundListeners(workload: Typed): Listener[] {
  return listenersIn(workload, /^(CFG_)?LISTENERS$/, defaultsOf(workload).listen_flag);
}

function listenersIn(workload: Typed, variable: RegExp, flag: string | undefined): Listener[] {
  const setting =
    ownSetting(workload, variable) ?? (flag ? flagValues(workload, flag)[0] : undefined);
  return (setting?.value ?? "").split(",", 100).flatMap((item) => {
    const [, name = "", host = "", digits] = /^(?:(\w+):\/\/)?(.*):(\d+)$/.exec(item.trim()) ?? [];
    const port = portOf(digits);
    return port ? [{ name, host, port }] : [];
  });
}
