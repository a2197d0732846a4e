import { invalidInput, type Json, refusal } from "gen-stack/runtime";
import type { Document } from "mongodb";
import { KEY_ORDER } from "./key-order.ts";
import {
  checked,
  chooseDatabase,
  type JsonObject,
  type MongoCall,
  requireCollection,
} from "./session.ts";

/** The stages that read only collections. Others show the whole server, or never end. */
const STAGES = new Set(
  `addFields bucket bucketAuto collStats count densify documents facet fill geoNear graphLookup group
   indexStats limit lookup match project redact replaceRoot replaceWith sample search searchMeta set
   setWindowFields skip sort sortByCount unionWith unset unwind vectorSearch`
    .split(/\s+/)
    .map((name) => `$${name}`),
);

/** The pipeline of an aggregation or an update as BSON, if each of its stages stays in the link. */
export function checkedPipeline(call: MongoCall, pipeline: JsonObject[]): Document[] {
  const stages = pipeline.map((stage) => checked(call, stage, "compared"));
  guardStages(call, pipeline);
  return stages;
}

/** Refuses the stages that reach past the link, at any depth. */
function guardStages(call: MongoCall, pipeline: Json | undefined): void {
  if (!Array.isArray(pipeline) || !pipeline.every(isObject)) {
    throw invalidInput("A pipeline is not a list of stages.", 'Write it as [{"$match": {…}}, …].');
  }
  for (const [name, body] of pipeline.flatMap(fieldsOf)) {
    if (!STAGES.has(name)) {
      throw refusal(`This tool does not run the stage ${name}.`, `Use ${[...STAGES].join(", ")}.`);
    }
    if (name === "$facet") for (const [, each] of fieldsOf(body)) guardStages(call, each);
    if (/^\$(lookup|graphLookup|unionWith)$/.test(name)) guardSource(call, body);
  }
}

/** A collection's name, or an object with some of `from`, `db`, `coll` and `pipeline`. */
function guardSource(call: MongoCall, source: Json | undefined): void {
  if (typeof source === "string") requireCollection(source);
  if (!isObject(source)) return;
  if (source.db !== undefined) chooseDatabase(call, String(source.db));
  if (source.pipeline !== undefined) guardStages(call, source.pipeline);
  guardSource(call, source.from);
  guardSource(call, source.coll);
}

function fieldsOf(value: Json): [string, Json][] {
  return Object.entries(value ?? {}).filter(([key]) => key !== KEY_ORDER);
}

function isObject(value: Json | undefined): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
