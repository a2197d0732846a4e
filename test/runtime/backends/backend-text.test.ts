import { expect, it } from "vitest";
import { jsonMessage, withoutCredentials } from "../../../templates/runtime/index.ts";

it.each([
  ["https://bot:p@ss@git.example.com/a.git", "https://git.example.com/a.git"],
  ["https://example.com/a?key=1&b=2", "https://example.com/a"],
  [
    "get 'https://t@a.test/x': no? See http://u:p@b.test",
    "get 'https://a.test/x': no? See http://b.test",
  ],
  ["oci://example.com/chart@sha256:1", "oci://example.com/chart@sha256:1"],
  ["git@example.com:a/b.git", "git@example.com:a/b.git"],
])("shows %s as %s", (text, expected) => {
  expect(withoutCredentials(text)).toBe(expected);
});

it.each([
  ['{"message":"no"}', "no"],
  ['{"message":{}}', undefined],
  ["null", undefined],
  ["<html>", undefined],
])("finds in %s the message %s", (body, expected) => {
  expect(jsonMessage(body)).toBe(expected);
});
