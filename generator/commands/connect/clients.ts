/** A value that the client has to supply, and that its configuration must not hold. */
export interface Input {
  name: string;
  description: string;
  secret: boolean;
  required: boolean;
}

export interface Client {
  title: string;
  /** The key under which the client's configuration lists servers. */
  section: string;
  /** The file that a team commits, from the project's folder. Unset if the client has none. */
  projectFile?: string;
  /** Where the configuration goes if there is no `projectFile`. */
  place?: string;
  /** How an argument names the project's folder. Unset if only the working directory does. */
  projectFolder?: string;
  /** The client starts servers where it was started itself, which may be below the project's folder. */
  startsAnywhere?: true;
  /** Whether each server entry must name its transport in `type`. */
  typed: boolean;
  /** Whether the client can sign in to a URL with OAuth from its configuration alone. */
  signsIn: boolean;
  /** How the client's configuration refers to an input. Unset if the client has no such syntax. */
  refer?(input: Input, where: "env" | "header"): string;
  /** The client prompts for each required input, and stores the answer. */
  prompts?: true;
}

export const CLIENTS = {
  "claude-code": {
    title: "Claude Code",
    section: "mcpServers",
    projectFile: ".mcp.json",
    startsAnywhere: true,
    typed: true,
    signsIn: true,
    // With no default, an unset variable would reach the backend as the text of its reference.
    refer: ({ name }, where) => (where === "env" ? `\${${name}:-}` : `\${${name}}`),
  },
  "claude-desktop": {
    title: "Claude Desktop",
    section: "mcpServers",
    place: "claude_desktop_config.json (Settings > Developer > Edit Config), then restart it",
    typed: false,
    signsIn: false,
  },
  cursor: {
    title: "Cursor",
    section: "mcpServers",
    projectFile: ".cursor/mcp.json",
    projectFolder: "${workspaceFolder}",
    typed: false,
    signsIn: true,
    refer: ({ name }) => `\${env:${name}}`,
  },
  vscode: {
    title: "VS Code",
    section: "servers",
    projectFile: ".vscode/mcp.json",
    projectFolder: "${workspaceFolder}",
    typed: true,
    signsIn: true,
    refer: ({ name, required }) => `\${${required ? "input" : "env"}:${name}}`,
    prompts: true,
  },
  zed: {
    title: "Zed",
    section: "context_servers",
    projectFile: ".zed/settings.json",
    typed: false,
    signsIn: true,
  },
} satisfies Record<string, Client>;

export type ClientName = keyof typeof CLIENTS;
