import {
  changedFields,
  compareLists,
  compareNames,
  type Finding,
  narrow,
  show,
  widen,
} from "../../access/diff/change.ts";
import { type TaskAccess, whenItRuns } from "./render.ts";

/** The fields that `compareTask` describes. A change to any other counts as widening. */
const DESCRIBED_FIELDS = ["mode", "cron", "at_start", "after", "writes", "tools", "agent", "mail"];

/** A change counts as widening unless it only takes something away. */
export function compareTasks(before: TaskAccess[], after: TaskAccess[]): Finding[] {
  const writersFirst = after.toSorted((a, b) => b.writes.length - a.writes.length);
  return compareLists(before, writersFirst, ({ name }) => name, {
    added: (task) => widen(introduce(task)),
    removed: ({ name }) => narrow(`the task ${name} is gone`),
    subject: ({ name }) => `in the task ${name},`,
    worded: DESCRIBED_FIELDS,
    changed: compareTask,
  });
}

function introduce(task: TaskAccess): string {
  const { name, agent, writes, webhook, email, description } = task;
  const changes = writes.map(({ scope, tools }) => `${scope} (${tools.join(", ")})`).join(" and ");
  const reports = [...(webhook ? [`the webhook ${webhook}`] : []), ...(email ? [email] : [])];
  return [
    `the new task ${name} ${changes ? `WRITES UNATTENDED to ${changes}` : "only reads"}`,
    `it runs ${whenItRuns(task)}`,
    `it is told ${show(description)}`,
    `${agent?.model} sees the results of ${readsOf(task).join(", ") || "no tool"}`,
    ...(reports.length > 0 ? [`it reports to ${reports.join(" and ")}`] : []),
  ].join("; ");
}

function compareTask(was: TaskAccess, is: TaskAccess): Finding[] {
  const task = `the task ${is.name}`;
  const oldSchedule = whenItRuns(was);
  const newSchedule = whenItRuns(is);
  const fields = [
    ...changedFields(was.agent ?? {}, is.agent ?? {}).map((field) => `its agent's ${field}`),
    ...changedFields(was.mail ?? {}, is.mail ?? {}),
  ];
  const mode = `${task} goes from ${was.mode} to ${is.mode}`;
  const modeChange = is.mode === "act" ? widen(mode) : narrow(mode);
  return [
    ...compareNames(
      writesOf(was),
      writesOf(is),
      (writes) => widen(`${task} now WRITES UNATTENDED to ${writes}`),
      (writes) => narrow(`${task} no longer writes to ${writes}`),
    ),
    ...(was.mode === is.mode ? [] : [modeChange]),
    ...compareNames(
      readsOf(was),
      readsOf(is),
      (tools) => widen(`${task} can now call ${tools}`),
      (tools) => narrow(`${task} can no longer call ${tools}`),
    ),
    ...(oldSchedule === newSchedule
      ? []
      : [widen(`${task} now runs ${newSchedule}, not ${oldSchedule}`)]),
    ...(fields.length > 0 ? [widen(`in ${task}, ${fields.join("; ")}`)] : []),
  ];
}

function writesOf({ writes }: TaskAccess): string[] {
  return writes.flatMap(({ scope, tools }) => tools.map((tool) => `${scope} (${tool})`));
}

function readsOf({ tools, writes }: TaskAccess): string[] {
  return tools.filter((tool) => !writes.some((write) => write.tools.includes(tool)));
}
