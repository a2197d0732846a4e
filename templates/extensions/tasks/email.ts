import type { Email } from "./mailer.ts";
import type { Run } from "./run.ts";

// Mail clients drop style sheets, so each element carries its own style.
const SANS = "font-family:-apple-system,'Segoe UI',Roboto,Helvetica,Arial,sans-serif";
const PROSE = "white-space:pre-wrap;overflow-wrap:anywhere;font-size:15px;line-height:1.55";
const HEADING = "margin:24px 0 8px;font-size:12px;letter-spacing:.06em;color:#59636e";
const CELL = "padding:7px 0;border-top:1px solid #e4e8ec;vertical-align:top;text-align:left";

const LOOKS = {
  success: { word: "Succeeded", ink: "#116329", tint: "#dafbe1" },
  failed: { word: "Failed", ink: "#a40e26", tint: "#ffebe9" },
};

export function headline(stack: string, { task, status }: Run): string {
  return `[${stack}] ${task} ${status === "success" ? "succeeded" : "failed"}`;
}

export function writeReport(stack: string, run: Run): Omit<Email, "from" | "to"> {
  const subject = headline(stack, run);
  const facts = factsOf(run);
  const lines = facts.map(([name, value]) => `${name}: ${value}`).join("\n");
  const text = [subject, run.error, run.output, lines].filter(Boolean).join("\n\n");
  return { subject, text, html: page(stack, run, facts) };
}

function factsOf(run: Run): [name: string, value: string][] {
  const seconds = (Date.parse(run.finished ?? run.started) - Date.parse(run.started)) / 1000;
  const calls = run.calls.map(({ tool, outcome }) =>
    outcome === "ok" ? tool : `${tool} (${outcome})`,
  );
  const number = (value: number): string => value.toLocaleString("en-US");
  return [
    ["Started", `${run.started.slice(0, 19).replace("T", " ")} UTC`],
    ["Trigger", run.trigger],
    ["Took", `${seconds.toFixed(1)} s${run.attempts > 1 ? `, in ${run.attempts} attempts` : ""}`],
    ["Mode", run.mode],
    ["Tools called", [...new Set(calls)].join(", ") || "none"],
    ["Writes", run.writes.join(", ") || "none"],
    ["Model", `${run.model} (${run.agent})`],
    ["Tokens", `${number(run.input_tokens)} in, ${number(run.output_tokens)} out`],
    ["Cost", run.cost === "unknown" ? run.cost : `$${Number(run.cost.toPrecision(3))}`],
  ];
}

function page(stack: string, run: Run, facts: [string, string][]): string {
  const { word, ink, tint } = run.status === "success" ? LOOKS.success : LOOKS.failed;
  const error = `<div style="${PROSE};margin-top:20px;padding:12px 14px;border-radius:6px;background:${tint};color:${ink}">${html(run.error ?? "")}</div>`;
  const output = `<h2 style="${HEADING}">${run.error ? "LAST REPLY" : "REPORT"}</h2>
<div style="${PROSE}">${html(run.output)}</div>`;
  const rows = facts.map(
    ([name, value]) =>
      `<tr><th style="${CELL};width:110px;font-weight:400;color:#59636e">${name}</th><td style="${CELL};overflow-wrap:anywhere">${html(value)}</td></tr>`,
  );
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width,initial-scale=1">
<title>${html(headline(stack, run))}</title>
</head>
<body style="margin:0;padding:24px 12px;background:#f3f5f7;color:#1f2328;${SANS}">
<div style="max-width:600px;margin:0 auto;padding:24px;background:#fff;border:1px solid #d8dee4;border-top:4px solid ${ink};border-radius:8px">
<span style="padding:3px 10px;border-radius:12px;background:${tint};color:${ink};font-size:13px;font-weight:600">${word}</span>
<h1 style="margin:12px 0 0;font-size:22px;overflow-wrap:anywhere"><span style="font-weight:400;color:#59636e">${html(stack)} /</span> ${html(run.task)}</h1>
${run.error ? error : ""}
${run.output ? output : ""}
<h2 style="${HEADING}">RUN</h2>
<table style="width:100%;border-collapse:collapse;font-size:14px">
${rows.join("\n")}
</table>
</div>
<p style="margin:14px auto 0;max-width:600px;font-size:12px;line-height:1.5;color:#59636e;text-align:center">The status says whether the task ran to its end, not whether the stack is healthy.<br>Run ${run.id}</p>
</body>
</html>
`;
}

function html(text: string): string {
  return text.replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);
}
