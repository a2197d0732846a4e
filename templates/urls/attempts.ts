import { isIPv6 } from "node:net";
import { type Settings, ToolError } from "gen-stack/runtime";

interface Address {
  host: string;
  port: string;
}

/** Every address of a component, in the order in which to try them. */
export function addressesIn(settings: Settings): Address[] {
  const several = settings.optional("addresses");
  if (several) return JSON.parse(several);
  return [{ host: settings.text("host"), port: `${settings.integer("port")}` }];
}

export function printAddress({ host, port }: Address): string {
  return `${isIPv6(host) ? `[${host}]` : host}:${port}`;
}

/** Settings for each way to connect, by a name for that way. Only a URL gives more than one. */
export function attemptsOf(settings: Settings): Map<string, Settings> {
  const optionalTls = settings.optional("optional_tls");
  if (!optionalTls && !settings.optional("addresses")) return new Map([["", settings]]);
  const attempts = addressesIn(settings).flatMap((address): [string, Settings][] => {
    const plain: [string, Settings] = [printAddress(address), settings.with({ ...address })];
    if (!optionalTls) return [plain];
    // Plain text would do as well, so a check of the certificate would protect nothing.
    const secure: [string, Settings] = [`${plain[0]} tls`, plain[1].with({ tls_verify: "false" })];
    return optionalTls === "first" ? [secure, plain] : [plain, secure];
  });
  return new Map(attempts);
}

/** The result of the first attempt that works. If none does, a server's own answer is the error. */
export async function firstUsable<Attempt, Result>(
  attempts: Iterable<Attempt>,
  open: (attempt: Attempt) => Promise<Result>,
): Promise<Result> {
  const failures: unknown[] = [];
  for (const attempt of attempts) {
    try {
      return await open(attempt);
    } catch (error) {
      failures.push(error);
    }
  }
  const isAnswer = (error: unknown): boolean =>
    error instanceof ToolError || (error instanceof Error && "sqlState" in error);
  throw failures.find(isAnswer) ?? failures.at(-1);
}
