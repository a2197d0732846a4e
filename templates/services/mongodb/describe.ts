import { invalidInput } from "gen-stack/runtime";
import { sampleFields } from "./documents.ts";
import { type MongoCall, onCollection, type Target } from "./session.ts";

export function describeCollection(call: MongoCall, target: Target): Promise<object> {
  const name = target.collection;
  return onCollection(call, target, async (collection, options) => {
    const listing = collection.db.listCollections({ name }, { ...options, nameOnly: false });
    const [info] = await listing.toArray();
    if (!info) {
      throw invalidInput(`There is no collection ${name}.`, "List the collections; case matters.");
    }
    const stored = info.type !== "view";
    const indexes = stored ? await collection.listIndexes(options).toArray() : [];
    const counts = info.type === "collection";
    return {
      name,
      type: info.type,
      estimated_documents: counts ? await collection.estimatedDocumentCount(options) : undefined,
      options: call.client.toJson(info.options ?? {}),
      indexes: indexes.map(({ v: _version, ns: _namespace, ...index }) =>
        call.client.toJson(index),
      ),
      ...(await sampleFields(collection, options)),
    };
  });
}
