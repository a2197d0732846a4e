// What this extension shares with its feature in the generator.
export { CRON_OPTIONS } from "./schedule.ts";
export {
  type Agent,
  chainOf,
  type MailAttributes,
  MOST_TOOLS,
  type ProviderName,
  runsAtStart,
  type Task,
  tasksBefore,
} from "./settings.ts";
