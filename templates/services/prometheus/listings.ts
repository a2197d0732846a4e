import { HttpError, type HttpRequest, pathSegment } from "gen-stack/runtime";
import { type Answer, get, mergeNotes, type PrometheusCall } from "./api.ts";
import type { RuleGroup } from "./replies.ts";

/** A name that every version takes as it is. */
const PLAIN_NAME = /^[a-zA-Z_:][\w:]*$/;

type RulePage = { groups: RuleGroup[] | null; groupNextToken?: string };

/** Every rule group, from a server that pages them too. */
export async function listRuleGroups(call: PrometheusCall): Promise<Answer<RuleGroup[]>> {
  const pages: Answer<RulePage>[] = [];
  let token: string | undefined;
  do {
    const answer = await get<RulePage>(call, "/rules", { group_next_token: token });
    pages.push(answer);
    token = answer.data.groupNextToken;
  } while (token);
  return { data: pages.flatMap(({ data }) => data.groups ?? []), notes: mergeNotes(pages) };
}

export async function listLabelValues(
  call: PrometheusCall,
  label: string,
  query: HttpRequest["query"],
): Promise<Answer<string[] | null>> {
  const ask = (name: string): Promise<Answer<string[] | null>> =>
    get(call, `/label/${pathSegment(name)}/values`, query);
  if (PLAIN_NAME.test(label)) return ask(label);
  const escaped = await ask(escapeName(label));
  if (escaped.data?.length || !/^\w[\w.-]*$/.test(label)) return escaped;
  // A compatible server may allow a name such as service.name, and not know the escaping.
  const plain = await ask(label).catch((error: unknown) => {
    if (!(error instanceof HttpError && error.status === 400)) throw error;
  });
  return plain?.data?.length ? plain : escaped;
}

/** How Prometheus 3 takes any other name in a path: `a.b_c` is `U__a_2e_b__c`. */
function escapeName(name: string): string {
  const escaped = name.replace(/^\d|[^a-zA-Z\d:]/gu, (character) =>
    character === "_" ? "__" : `_${character.codePointAt(0)?.toString(16)}_`,
  );
  return `U__${escaped}`;
}
