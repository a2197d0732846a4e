export { jsonMessage, withoutCredentials } from "./backends/backend-text.ts";
export {
  createHttpClient,
  type HttpClient,
  type HttpRequest,
  pathSegment,
} from "./backends/http-client.ts";
export { HttpError } from "./backends/http-errors.ts";
export type { HttpReply } from "./backends/http-exchange.ts";
export { type ProxyServer, tunnelAgent } from "./backends/tunnel.ts";
export type { Scope } from "./define/config.ts";
export type { Derivation, DerivedTool } from "./define/derive.ts";
export { invalidInput, refusal, ToolError } from "./define/errors.ts";
export { LIMIT, PAGING, SQL_PARAMS, TIME, TIME_RANGE } from "./define/inputs.ts";
export { defineQuery, type Query } from "./define/query.ts";
export type { Json, Schema } from "./define/schema.ts";
export { type Call, defineService, defineTool, type Tool } from "./define/service.ts";
export type { Settings } from "./environment/settings.ts";
export { fromBase64, textOrBase64, wholeCharacters } from "./results/bytes.ts";
export { exactNumber, parseExactJson } from "./results/exact-json.ts";
export { page, takeWithin } from "./results/page.ts";
export { namedRows, type Table } from "./results/rows.ts";
export { refuseWildcard, searchNames } from "./results/search.ts";
export { type MetricData, pageSeries, stepSeconds } from "./results/series.ts";
export { formatTime, parseTime, timeRange } from "./results/time.ts";
export { startServer } from "./start.ts";
