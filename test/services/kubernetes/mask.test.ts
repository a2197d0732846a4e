import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { mask, maskMessage } from "../../../templates/services/kubernetes/mask.ts";
import { APP_SECRET, pod } from "./examples.ts";

/** Of an earlier version of the object, so the spec does not give it away. */
const OLD = "0ld";
const SPEC = JSON.stringify({ containers: [{ image: "a:1", env: [{ name: "KEY", value: OLD }] }] });

function shown(text) {
  const object = pod("shop", "checkout-1");
  object.metadata.annotations = { "example.io/note": text };
  object.spec.containers[0].env.push(
    { name: "APP", value: "checkout" },
    { name: "PIN", value: "42" },
  );
  return mask(object).metadata.annotations["example.io/note"];
}

it.each([
  [SPEC, SPEC.replace(OLD, "[masked]")],
  [JSON.stringify({ spec: SPEC }), JSON.stringify({ spec: SPEC.replace(OLD, "[masked]") })],
  ['{"extraEnv": {"KEY": "0ld"}}', '{"extraEnv":{"KEY":"[masked]"}}'],
  ['{"Env":["KEY=0ld"]}', '{"Env":["[masked]"]}'],
  ['[{"path":"/env/0/value","value":"0ld"}]', '[{"path":"/env/0/value","value":"[masked]"}]'],
  [SPEC.slice(0, -3), "[masked]"],
  ["env:\n- name: KEY\n  value: 0ld", "[masked]"],
  [Buffer.from(SPEC).toString("base64"), "[masked]"],
  [gzipSync(SPEC).toString("base64"), "[masked]"],
  ["kubectl set env deploy/api KEY=0ld", "kubectl set env deploy/api KEY=[masked]"],
  [`password is ${APP_SECRET}, PIN=42`, "password is [masked], PIN=[masked]"],
])("masks the values in the annotation %j", (text, expected) => {
  expect(shown(text)).toBe(expected);
});

it.each(['{ "env": "prod", "id": 9007199254740993 }', "checkout", "42", "a".repeat(64)])(
  "leaves the annotation %j as it is",
  (text) => {
    expect(shown(text)).toBe(text);
  },
);

it.each([
  [`patch: Invalid value: ${JSON.stringify(SPEC)}: no`, "patch: Invalid value: [masked]"],
  ['denied: Env:[]core.EnvVar{Name:"KEY", Value:"0ld"}', "denied: [masked]"],
  ['Invalid value: "a=b": not an environment variable', undefined],
])("masks only the spec that the message %j quotes", (text, expected = text) => {
  expect(maskMessage(text)).toBe(expected);
});
