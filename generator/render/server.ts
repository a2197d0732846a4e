import type { Plan } from "../plan/plan.ts";
import { notice } from "./files.ts";
import { Code, printTypeScript } from "./literal.ts";

export function renderServer({ stack, limits, hosts, origins, services }: Plan): string {
  const config = {
    stack: stack.name,
    limits,
    hosts,
    origins,
    services: services.map(({ type, instances }) => ({
      type: type.name,
      tools: new Code(`() => import("./tools/${type.name}.ts")`),
      instances: instances.map(({ config }) => config),
    })),
  };
  return [
    `// ${notice(stack.name)}`,
    'import { startServer } from "gen-stack/runtime";',
    `await startServer(${printTypeScript(config, 20)});\n`,
  ].join("\n\n");
}
