import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const project = (name: string, include: string, exclude: string[] = []) => ({
  extends: true as const,
  // Loading the generator and the MCP clients anew for each file would take a third of the run.
  test: { name, include: [include], exclude, isolate: name !== "unit" },
});

const INTEGRATION = "test/**/*.integration.test.ts";
const DATA = "test/**/*.data.test.ts";

export default defineConfig({
  resolve: {
    alias: {
      "gen-stack/runtime": fileURLToPath(new URL("templates/runtime/index.ts", import.meta.url)),
    },
  },
  test: {
    globalSetup: "test/support/global-setup.ts",
    setupFiles: "test/support/each-file.ts",
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 3,
    expect: { requireAssertions: true, poll: { timeout: 20_000, interval: 50 } },
    projects: [
      project("unit", "test/**/*.test.ts", [INTEGRATION, DATA]),
      project("integration", INTEGRATION),
      project("data", DATA),
    ],
  },
});
