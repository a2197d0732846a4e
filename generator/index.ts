export { type BuildOptions, type BuildReport, build } from "./commands/build.ts";
export { type CallOptions, type CallReport, call } from "./commands/call.ts";
export { type DiffOptions, type DiffReport, diff } from "./commands/diff.ts";
export { type GenerateOptions, type GenerateReport, generate } from "./commands/generate.ts";
export { type ServeOptions, serve } from "./commands/serve.ts";
export { type ValidateReport, validate } from "./commands/validate.ts";
export { type VerifyOptions, type VerifyReport, verify } from "./commands/verify.ts";
export { type Diagnostic, GenStackError } from "./diagnostics/diagnostic.ts";
