// npm run bench [-- measure…] prints a Markdown table, and every contender's figure on stderr.
import { cpus, loadavg, totalmem } from "node:os";
import setup from "../support/global-setup.ts";
import { GENERATOR_MEASURES } from "./generator-measures.ts";
import { SERVER_MEASURES, stopDatabase } from "./server-measures.ts";

const MEASURES = { ...SERVER_MEASURES, ...GENERATOR_MEASURES };

function figure(value, unit) {
  const digits = value < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 };
  return `${value.toLocaleString("en-US", digits)} ${unit}`;
}

/** `run` gives each contender's figure, ours first, or the reason why there is none. */
async function rowOf({ title, unit, most, least, run }) {
  const target = most ? `at most ${most}×` : `at least ${least}×`;
  const results = await run();
  if (typeof results === "string") return [title, "", "", "", target, `not measured: ${results}`];
  const all = results.map(({ name, value }) => `${name} ${figure(value, unit)}`);
  console.error(`${title}: ${all.join("; ")}`);
  const [ours, ...peers] = results;
  const best = peers.toSorted((a, b) => a.value - b.value).at(most ? 0 : -1);
  const ratio = ours.value / best.value;
  return [
    title,
    figure(ours.value, unit),
    `${figure(best.value, unit)} (${best.name})`,
    `${ratio.toFixed(2)}×`,
    target,
    (most ? ratio <= most : ratio >= least) ? "met" : "**missed**",
  ];
}

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(MEASURES);
const unknown = names.find((name) => !Object.hasOwn(MEASURES, name));
if (unknown) {
  console.error(`There is no measure ${unknown}. Use ${Object.keys(MEASURES).join(", ")}.`);
  process.exit(2);
}

const [load] = loadavg();
const removeFolder = setup();
const rows = [["Measure", "Ours", "Best peer", "Ratio", "Target", "Result"], Array(6).fill("---")];
try {
  for (const name of names) rows.push(await rowOf(MEASURES[name]));
} finally {
  await stopDatabase();
  removeFolder();
}
console.log(rows.map((cells) => `| ${cells.join(" | ")} |`).join("\n"));
console.log(
  `\n${cpus().length} × ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GB,`,
  `${process.platform} ${process.arch}, Node ${process.versions.node} (DBHub needs 22, and gets 24).`,
  `Load average before the run: ${load.toFixed(1)}.`,
);
