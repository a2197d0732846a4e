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
  place: string;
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
    place: ".mcp.json in the project's folder",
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
    place: ".cursor/mcp.json in the project's folder, or ~/.cursor/mcp.json",
    typed: false,
    signsIn: true,
    refer: ({ name }) => `\${env:${name}}`,
  },
  vscode: {
    title: "VS Code",
    section: "servers",
    place: ".vscode/mcp.json in the project's folder",
    typed: true,
    signsIn: true,
    refer: ({ name, required }) => `\${${required ? "input" : "env"}:${name}}`,
    prompts: true,
  },
  zed: {
    title: "Zed",
    section: "context_servers",
    place: "Zed's settings.json (zed: open settings file)",
    typed: false,
    signsIn: true,
  },
} satisfies Record<string, Client>;

export type ClientName = keyof typeof CLIENTS;
