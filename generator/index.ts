export { type BuildOptions, type BuildReport, build } from "./commands/build/build.ts";
export { type DiffOptions, type DiffReport, diff } from "./commands/diff/diff.ts";
export {
  type GenerateOptions,
  type GenerateReport,
  generate,
} from "./commands/generate/generate.ts";
export { type CallOptions, type CallReport, call } from "./commands/serve/call.ts";
export { type ServeOptions, serve } from "./commands/serve/serve.ts";
export { type ValidateReport, validate } from "./commands/validate/validate.ts";
export { type VerifyOptions, type VerifyReport, verify } from "./commands/verify/verify.ts";
export { type Diagnostic, GenStackError } from "./foundation/diagnostics/diagnostic.ts";
