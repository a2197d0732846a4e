import type { Finding } from "../../access/diff/change.ts";
import { changedFields, narrow, widen } from "../../access/diff/change.ts";
import type { ValueOf } from "../../foundation/yaml/schema.ts";
import { object, text } from "../../foundation/yaml/schema.ts";
import { accessField, defineFeature } from "../../pipeline/feature.ts";
import { serverSetting } from "../../pipeline/plan/server-setting.ts";
import { SERVER_PATH } from "../../pipeline/stack/stack.ts";

const TRACING = object(
  "Send an OpenTelemetry span for each call.",
  {
    endpoint: text("The collector's OTLP/HTTP URL."),
    token: text("A bearer token, as ${NAME}."),
  },
  ["endpoint"],
);

type Tracing = ValueOf<typeof TRACING>;

export const tracingFeature = defineFeature({
  attributes: { tracing: TRACING },
  access: { tracing: accessField<Tracing | undefined>(undefined, compareTracing) },
  plan({ stack, attributes: { tracing } }) {
    if (!tracing) return undefined;
    const { endpoint, token } = tracing;
    return {
      settings: [
        ...serverSetting(stack, "url", endpoint, "tracing", "endpoint"),
        ...serverSetting(stack, "secret", token, "tracing", "token"),
      ],
      destinations: [
        { to: "tracing", address: endpoint, path: [...SERVER_PATH, "tracing", "endpoint"] },
      ],
      extension: { folder: "tracing", settings: { endpoint, token } },
      access: () => ({ tracing: { endpoint, token } }),
    };
  },
});

function compareTracing(was: Tracing | undefined, is: Tracing | undefined): Finding[] {
  if (!is) return [narrow("spans are no longer sent")];
  const findings = changedFields(was ?? {}, is, ["endpoint", "token"]).map((field) =>
    widen(`in tracing, ${field}`),
  );
  if (was?.endpoint !== is.endpoint) findings.push(widen(`spans are now sent to ${is.endpoint}`));
  if (was?.token !== is.token) {
    findings.push(
      is.token
        ? widen(`spans are now sent with ${is.token}`)
        : narrow("spans are now sent with no token"),
    );
  }
  return findings;
}
