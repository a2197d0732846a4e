import * as tools from "../../../templates/services/loki/tools.ts";
import { linkToFake } from "../../support/api-service.ts";
import { startLoki } from "../../support/backends/loki.ts";

const NOON = 1_740_830_400_000_000_000n;
export const PERIOD = { start: "2025-03-01T11:00:00Z", end: "2025-03-01T13:00:00Z" };

function stream(labels, lines) {
  return lines.map(([after, line]) => ({ labels, time: NOON + BigInt(after), line }));
}

export async function startLogs() {
  const entries = [
    ...stream({ app: "api", pod: "b" }, [
      [1, "one"],
      [3, "three"],
      [5, "five"],
    ]),
    ...stream({ app: "api", pod: "a" }, [
      [2, "two"],
      [3, "three too"],
      [123456789, "last"],
    ]),
    ...stream({ app: "burst" }, [
      [1, "before"],
      [2, "a"],
      [2, "b"],
      [2, "c"],
    ]),
    ...stream(
      { app: "wordy" },
      Array.from({ length: 90 }, (_, number) => [number, `${number} ${"é".repeat(1000)}`]),
    ),
  ];
  const api = await startLoki(entries, "team-a");
  const component = { type: "loki", attributes: { tenant: "team-a" } };
  return { api, linked: await linkToFake(api, tools, component, { all: ["all"] }) };
}
