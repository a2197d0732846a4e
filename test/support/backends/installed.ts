import { existsSync } from "node:fs";
import { join } from "node:path";

/** Not under the home folder, because servers that refuse to run as root run as nobody. */
const SERVERS = process.env.GEN_STACK_TEST_SERVERS ?? "/var/tmp/gen-stack-servers";

/** A file or folder of a server that `.ci/install-servers` installed. A missing one fails the test. */
export function installed(server, path = "bin") {
  const found = join(SERVERS, server, path);
  if (!existsSync(found)) throw new Error(`${found} is missing. Run .ci/install-servers.`);
  return found;
}
