import { ACCESS_LEVELS } from "../../../templates/runtime/for-generator.ts";
import { oneOf, text } from "../../foundation/yaml/schema.ts";

// The small schemas that several files, and the features, build on.

export const ACCESS = oneOf(ACCESS_LEVELS);

export const TOOL_PATTERN = text("A tool's name, or a glob such as *_list_*.", { maxLength: 100 });

export const IDENTIFIER = text("A name.", {
  pattern: "^[A-Za-z][A-Za-z0-9_-]{0,62}$",
  expected: "at most 63 letters, digits, - and _, starting with a letter",
});

export const HOST_NAME = text("A host name.", {
  pattern: "^[A-Za-z0-9]([A-Za-z0-9.-]*[A-Za-z0-9])?$",
  maxLength: 253,
  expected: "a host name such as mcp.example.com, with no scheme or port",
});

export const NAMESPACE = text("A Kubernetes namespace.", {
  pattern: "^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$",
  expected: "a Kubernetes namespace: at most 63 lower-case letters, digits and -",
});
