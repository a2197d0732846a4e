import { setMaxListeners } from "node:events";
import type { Runtime } from "../../runtime/for-extensions.ts";
import { messageOf } from "../../runtime/for-extensions.ts";
import { attempt } from "./attempts.ts";
import type { History, Journal } from "./history.ts";
import { notify } from "./notify.ts";
import { clip, FinalFailure, newRun, type Run } from "./run.ts";
import type { Starts } from "./schedule.ts";
import { protectSecrets } from "./secrets.ts";
import type { Agent, Task, TasksSettings } from "./settings.ts";

const LONGEST_ERROR = 2000;
const BUSY = "it is already running";

export interface Skip {
  task: string;
  status: "skipped";
  reason: string;
}

/** Runs tasks and their chains. */
export class TaskRunner {
  readonly runtime: Runtime;
  readonly settings: TasksSettings;
  readonly history: History;
  readonly starts: Starts;
  /** The names of the agents that are switched on. */
  readonly enabled: Set<string>;
  readonly #stopping = new AbortController();
  readonly #chains = new Set<Promise<void>>();

  constructor(runtime: Runtime, settings: TasksSettings, history: History, starts: Starts) {
    this.runtime = runtime;
    this.settings = settings;
    this.history = history;
    this.starts = starts;
    this.enabled = new Set(settings.agents.flatMap(({ name, enabled }) => (enabled ? name : [])));
    setMaxListeners(0, this.#stopping.signal);
  }

  /** `results` fills as the chain goes on. */
  start(
    task: Task,
    trigger: string,
    follow = true,
  ): { results: (Run | Skip)[]; ended: Promise<void> } {
    const results: (Run | Skip)[] = [];
    const step = async (each: Task, previous?: Run): Promise<void> => {
      const result = await this.#run(each, previous ? `after ${previous.task}` : trigger, previous);
      results.push(result);
      if (!follow || result.status !== "success") return;
      const following = this.settings.tasks.filter(({ name }) => each.next.includes(name));
      for (const next of following) await step(next, result);
    };
    const ended = step(task).finally(() => this.#chains.delete(ended));
    this.#chains.add(ended);
    return { results, ended };
  }

  /** Fails the runs in progress, and waits for their records and reports. */
  async stop(): Promise<void> {
    this.#stopping.abort(new FinalFailure("The server was stopped during this run."));
    await Promise.allSettled(this.#chains);
  }

  async #run(task: Task, trigger: string, previous: Run | undefined): Promise<Run | Skip> {
    const { runtime, settings, history } = this;
    const agent = settings.agents.find(({ name }) => name === task.agent);
    const provider = agent && settings.providers[agent.provider];
    if (!agent || !provider) throw new Error(`The task ${task.name} has no agent.`);
    const obstacle = this.#obstacle(agent);
    if (obstacle) return this.#skip(task, obstacle);

    protectSecrets(runtime.environment, settings);
    const run = newRun(task, agent, trigger, previous);
    let journal: Journal | undefined;
    try {
      journal = history.open(run);
      if (!journal) return this.#skip(task, BUSY);
      const job = { runtime, task, agent, provider, history, journal, run, previous };
      await attempt(job, this.#stopping.signal);
      run.status = "success";
    } catch (error) {
      run.status = "failed";
      run.error = clip(runtime.environment.redactor.text(messageOf(error)), LONGEST_ERROR);
    }
    await this.#conclude(task, run, journal);
    return run;
  }

  /** The run is saved before it is reported, and is reported even if it cannot be saved. */
  async #conclude(task: Task, run: Run, journal: Journal | undefined): Promise<void> {
    const { runtime, settings } = this;
    const logged = (work: (() => void) | undefined): void => {
      try {
        work?.();
      } catch (error) {
        runtime.log(`task ${task.name}: ${messageOf(error)}`);
      }
    };
    run.finished = new Date().toISOString();
    runtime.log(`task ${task.name} ${run.error ? `failed: ${run.error}` : "succeeded"}`);
    logged(journal?.save);
    run.notifications = await notify(runtime, settings.mail, task, run);
    if (task.webhook || task.email) logged(journal?.save);
    logged(journal?.close);
  }

  #obstacle({ name }: Agent): string | undefined {
    if (this.#stopping.signal.aborted) return "the server is stopping";
    return this.enabled.has(name) ? undefined : `its agent ${name} is switched off`;
  }

  #skip({ name }: Task, reason: string): Skip {
    this.runtime.log(`task ${name} was skipped: ${reason}`);
    return { task: name, status: "skipped", reason };
  }
}
