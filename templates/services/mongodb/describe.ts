import { invalidInput } from "gen-stack/runtime";
import type { Document } from "mongodb";
import { sampleFields } from "./documents.ts";
import { type JsonObject, type MongoCall, onCollection, type Target } from "./session.ts";

export function describeCollection(call: MongoCall, target: Target): Promise<object> {
  const name = target.collection;
  const show = (raw: Document): JsonObject => call.client.documentToJson(raw, "plain");
  return onCollection(call, target, async (collection, options) => {
    const raw = { ...options, raw: true };
    const listing = collection.db.listCollections({ name }, { ...raw, nameOnly: false });
    const [info] = (await listing.toArray()).map(show);
    if (!info) {
      throw invalidInput(`There is no collection ${name}.`, "List the collections; case matters.");
    }
    const stored = info.type !== "view";
    const indexes = stored ? (await collection.listIndexes(raw).toArray()).map(show) : [];
    const counts = info.type === "collection";
    return {
      name,
      type: info.type,
      estimated_documents: counts ? await collection.estimatedDocumentCount(options) : undefined,
      options: info.options ?? {},
      indexes: indexes.map(({ v: _version, ns: _namespace, ...index }) => index),
      ...(await sampleFields(collection, options)),
    };
  });
}
