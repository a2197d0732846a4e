import { writeFileSync } from "node:fs";
import { curatedCatalog } from "../generator/pipeline/catalog/catalog.ts";
import { REFERENCE_FILE, renderToolReference } from "./tool-reference.ts";

writeFileSync(REFERENCE_FILE, renderToolReference(curatedCatalog()));
