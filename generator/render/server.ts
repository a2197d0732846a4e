import { backendsOf, type Plan } from "../plan/plan.ts";
import { inOrder } from "../stack/attributes.ts";
import { STACK_AGENT } from "../stack/stack.ts";
import { notice } from "./files.ts";
import { Code, Invocation, printTypeScript } from "./literal.ts";
import { factoryExtension } from "./tasks.ts";

interface Extension {
  /** Its folder under `templates/extensions/`. */
  folder: string;
  settings: object;
  imports?: string[];
}

/** `prompts` names the rendered files under `prompts/`. */
export function renderServer(plan: Plan, prompts: string[]): string {
  const { stack, limits, hosts, origins, services, keys } = plan;
  const extensions = extensionsOf(plan, prompts);
  const config = {
    stack: stack.name,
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

/** A bundle holds only the extensions that its stack uses. */
function extensionsOf(plan: Plan, prompts: string[]): Extension[] {
  const { oidc, tool_search, tracing } = plan.stack.server.attributes;
  const exchanges = backendsOf(plan).flatMap(({ component: { name, tokenExchange } }) =>
    tokenExchange
      ? [{ component: name, audience: tokenExchange.audience, scope: tokenExchange.scope }]
      : [],
  );
  const keywords = plan.services.map(({ type }) => [
    type.name,
    [type.title, ...type.service.keywords],
  ]);
  const all: (Extension | false | undefined)[] = [
    plan.factory.tasks.length > 0 && factoryExtension(plan.factory),
    oidc && { folder: "oidc", settings: { ...inOrder(oidc), exchanges } },
    plan.services.some(({ type }) => type.name === STACK_AGENT) && stackAgent(plan, prompts),
    tool_search && { folder: "tool_search", settings: Object.fromEntries(keywords) },
    tracing && { folder: "tracing", settings: inOrder(tracing) },
  ];
  return all.flatMap((extension) => extension || []);
}

function stackAgent({ checks }: Plan, prompts: string[]): Extension {
  const texts = Object.fromEntries(prompts.map((name) => [name, new Code(camelCase(name))]));
  return {
    folder: STACK_AGENT,
    settings: { topology: new Code("topology"), checks, prompts: texts },
    imports: [
      ...prompts.map((name) => `import ${camelCase(name)} from "./prompts/${name}.md";`),
      'import topology from "./topology.json" with { type: "json" };',
    ],
  };
}

function camelCase(name: string): string {
  return name.replace(/_(.)/g, (_match, letter: string) => letter.toUpperCase());
}
