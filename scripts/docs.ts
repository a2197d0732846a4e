import { writeFileSync } from "node:fs";
import { curatedCatalog } from "../generator/catalog/catalog.ts";
import { REFERENCE_FILE, renderToolReference } from "./tool-reference.ts";

writeFileSync(REFERENCE_FILE, renderToolReference(curatedCatalog()));
