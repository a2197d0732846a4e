import { Failure, startFakeApi } from "./fake-api.ts";

export const MESSAGES = {
  instantLogs: "log queries are not supported as an instant query type",
  parse: "parse error at line 1, col 5: ",
  limit: "max entries limit per query exceeded",
  tenant: "no org id",
};

/**
 * Loki over `entries`, each `{labels, time, line}` with a bigint time. It knows selectors with `=`,
 * and answers any other function with the count of the selected lines.
 */
export function startLoki(entries, tenant) {
  return startFakeApi(({ path, query, headers }) => {
    if (headers["x-scope-orgid"] !== tenant) throw new Failure(401, MESSAGES.tenant);
    const route = path.replace("/loki/api/v1", "");
    const logql = query.get("query") ?? query.get("match[]") ?? "{}";
    if (!logql.includes("}")) throw new Failure(400, `${MESSAGES.parse}syntax error`);
    const matchers = [...logql.matchAll(/(\w+)="([^"]*)"/g)];
    const selected = entries.filter(({ labels }) => matchers.every(([, k, v]) => labels[k] === v));
    const isLogQuery = logql.startsWith("{");
    const sample = [1740830400.5, `${selected.length}`];
    if (route === "/query") {
      if (isLogQuery) throw new Failure(400, MESSAGES.instantLogs);
      return result("vector", [{ metric: {}, value: sample }]);
    }
    const [start, end] = ["start", "end"].map((name) => nanoseconds(query.get(name)));
    const found = selected.filter(({ time }) => time >= start && time < end);
    if (route === "/query_range") {
      return isLogQuery
        ? streams(found, query)
        : result("matrix", [{ metric: {}, values: [sample] }]);
    }
    const sets = [...new Set(found.map(({ labels }) => labels))];
    if (route === "/series") return { status: "success", data: sets };
    const [, label] = /^\/label\/([^/]+)\/values$/.exec(route) ?? [];
    if (!label && route !== "/labels") throw new Failure(404, "404 page not found");
    const names = sets.flatMap((labels) => (label ? (labels[label] ?? []) : Object.keys(labels)));
    return { status: "success", ...(names.length > 0 && { data: [...new Set(names)] }) };
  });
}

function result(resultType, result) {
  return { status: "success", data: { resultType, result, stats: {} } };
}

function streams(found, query) {
  if (query.get("limit") > 5000) throw new Failure(400, MESSAGES.limit);
  const sign = query.get("direction") === "forward" ? 1 : -1;
  const kept = found.sort((a, b) => sign * Number(a.time - b.time)).slice(0, query.get("limit"));
  return result(
    "streams",
    [...new Set(kept.map(({ labels }) => labels))].map((stream) => ({
      stream,
      values: kept
        .filter(({ labels }) => labels === stream)
        .map(({ time, line }) => [`${time}`, line]),
    })),
  );
}

function nanoseconds(time) {
  const [, whole, fraction = ""] = /^([^.]+)(?:\.(\d+))?Z$/.exec(time);
  return BigInt(Date.parse(`${whole}Z`)) * 1_000_000n + BigInt(fraction.padEnd(9, "0"));
}
