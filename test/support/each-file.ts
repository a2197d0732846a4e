import { afterAll, vi } from "vitest";
import { cleanUp } from "./cleanup.ts";

// The next file runs in the same process.
afterAll(() => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
  return cleanUp();
});
