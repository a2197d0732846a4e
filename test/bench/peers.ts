import { installTools } from "../support/outside-tools.ts";

export const VERSIONS = { toolbox: "1.12.0", dbhub: ["1.4.0", "2.1.0"], generator: "4.0.1" };

export function installPeers() {
  return installTools("peers", {
    "@toolbox-sdk/server": VERSIONS.toolbox,
    "openapi-mcp-generator": VERSIONS.generator,
    ...Object.fromEntries(
      VERSIONS.dbhub.map((version) => [`dbhub-${version}`, `npm:@bytebase/dbhub@${version}`]),
    ),
  });
}
