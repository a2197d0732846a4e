import {
  Code,
  camelCase,
  Invocation,
  printJson,
  printTypeScript,
} from "../../foundation/text/literal.ts";
import { SERVICES } from "../catalog/types.ts";
import type { Plan } from "../plan/types.ts";
import { notice } from "./files.ts";

export function renderServer(plan: Plan, accessDigest: string): string {
  const { stack, limits, hosts, origins, services, keys } = plan;
  // A bundle holds only the extensions that its stack uses.
  const extensions = plan.features.flatMap(({ extension }) => extension ?? []);
  const config = {
    stack: stack.name,
    accessDigest,
    limits,
    hosts,
    origins,
    keys: keys.length > 0 ? keys.map(({ reason: _reason, ...key }) => key) : undefined,
    callsPerMinute: stack.server.attributes.rate_limit?.calls_per_minute,
    services: services.map(({ type, instances }) => ({
      type: type.name,
      prefix: type.service.prefix || undefined,
      tools: new Code(`() => import("./tools/${type.name}.ts")`),
      instances: instances.map((instance) => instance.config),
    })),
    extensions:
      extensions.length > 0
        ? extensions.map(({ folder, settings }) => new Invocation(camelCase(folder), settings))
        : undefined,
  };
  const imports = [
    ...extensions.map(
      ({ folder }) =>
        `import { ${camelCase(folder)} } from "gen-stack/extensions/${folder}/index.ts";`,
    ),
    'import { startServer } from "gen-stack/runtime";',
    ...extensions.flatMap((extension) => extension.imports ?? []),
  ];
  const start = `await startServer(${printTypeScript(config, 20)});\n`;
  return [`// ${notice(stack.name)}`, imports.join("\n"), start].join("\n\n");
}

/** A tsconfig that lets an editor or `tsc --project` open the generated code in any repository. */
export function renderTsconfig({ services }: Plan): string {
  const own = services.flatMap(({ type: { service } }) =>
    service.origin === "own" ? service.folder : [],
  );
  const paths = own.map((folder) => [
    `gen-stack/services/${folder}/*`,
    [`../../${SERVICES}/${folder}/*`],
  ]);
  return printJson({
    compilerOptions: {
      target: "ES2023",
      module: "Preserve",
      types: ["node"],
      strict: true,
      allowImportingTsExtensions: true,
      skipLibCheck: true,
      noEmit: true,
      paths: own.length > 0 ? Object.fromEntries(paths) : undefined,
    },
    include: ["server.ts", "tools"],
  });
}
