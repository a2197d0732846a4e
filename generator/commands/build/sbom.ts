import { type BundledPackage, licenceTexts } from "../../bundle/build/contents.ts";
import { printJson } from "../../foundation/text/literal.ts";
import type { Plan } from "../../pipeline/plan/types.ts";

export const SBOM_FILE = "sbom.cdx.json";
export const LICENCES_FILE = "LICENSES.txt";

const SPDX_EXPRESSION = /^\(?[\w.+-]+( (AND|OR|WITH) \(?[\w.+-]+\)?)*\)?$/;

/** A CycloneDX 1.6 document. It has no timestamp, so that one bundle always has the same one. */
export function renderSbom(
  plan: Plan,
  revision: string,
  sha256: string,
  packages: BundledPackage[],
): string {
  const server = plan.deployment.name;
  const own = plan.services.filter(({ type }) => type.service.origin === "own");
  const components = [
    ...packages.map(componentOf),
    ...own.map(({ type: { name, service } }) => ({
      type: "library",
      "bom-ref": `service:${name}`,
      name,
      version: service.digest,
    })),
  ];
  return printJson({
    bomFormat: "CycloneDX",
    specVersion: "1.6",
    serialNumber: `urn:uuid:${uuidFrom(sha256)}`,
    version: 1,
    metadata: {
      component: {
        type: "application",
        "bom-ref": server,
        name: server,
        version: revision,
        hashes: [{ alg: "SHA-256", content: sha256 }],
      },
    },
    components,
    dependencies: [{ ref: server, dependsOn: components.map((each) => each["bom-ref"]) }],
  });
}

function componentOf({ name, version, licence }: BundledPackage): {
  "bom-ref": string;
  [field: string]: unknown;
} {
  // The name gen-stack on npm is someone else's, and a scanner would report that package's faults.
  const registry = name === "gen-stack" ? "generic" : "npm";
  const purl = `pkg:${registry}/${name.replace("@", "%40")}@${encodeURIComponent(version)}`;
  const isSpdx = licence !== undefined && licence !== "UNLICENSED" && SPDX_EXPRESSION.test(licence);
  const licenses = licence && [isSpdx ? { expression: licence } : { license: { name: licence } }];
  return { type: "library", "bom-ref": purl, name, version, purl, ...(licenses && { licenses }) };
}

/** A name-based UUID (version 5, in form) from the start of a hash. */
function uuidFrom(hash: string): string {
  return hash.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, "$1-$2-5$3-8$4-$5");
}

/** Minifying strips the notices that most licences require to be kept, so they travel beside the bundle. */
export function renderLicences(holder: string, packages: BundledPackage[]): string {
  const sections = packages.map((each) => {
    const texts = licenceTexts(each);
    const heading = `${each.name} ${each.version} (${each.licence ?? "no licence stated"})`;
    const body = texts.length > 0 ? texts : ["The package holds no licence file."];
    return [`${heading}\n${"=".repeat(heading.length)}`, ...body].join("\n\n");
  });
  return `${[`${holder} holds code from these packages.`, ...sections].join("\n\n\n")}\n`;
}
