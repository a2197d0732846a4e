import type { Panel } from "./panels.ts";

export interface Variable {
  name: string;
  type?: string;
  query?: unknown;
  /** Text for a switch. */
  current?: string | { value?: unknown } | null;
  allValue?: string | null;
  /** Of an ad hoc variable. Grafana adds them to every query of its data source. */
  filters?: object[];
}

export interface Dashboard {
  title?: string;
  description?: string;
  tags?: string[];
  panels?: Panel[];
  /** Before Grafana 5. */
  rows?: Panel[];
  templating?: { list?: Variable[] };
}
