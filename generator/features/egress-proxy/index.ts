import { isDirect } from "../../../templates/extensions/egress-proxy/for-generator.ts";
import { referencesIn } from "../../../templates/runtime/for-generator.ts";
import { changedFields, type Finding, widen } from "../../access/diff/change.ts";
import { object, text, type ValueOf } from "../../foundation/yaml/schema.ts";
import { accessField, defineFeature } from "../../pipeline/feature.ts";
import { serverSetting } from "../../pipeline/plan/server-setting.ts";
import { SERVER_PATH } from "../../pipeline/stack/stack.ts";

const PROXY = object(
  "Send HTTP and HTTPS requests through a proxy. Names inside the cluster never go through it.",
  {
    url: text("The proxy, such as http://proxy.example.com:3128 or ${HTTPS_PROXY}."),
    no_proxy: text(
      "The domains, addresses and ranges to reach directly, with commas between them.",
    ),
    username: text("The account at the proxy."),
    password: text("Its password, as ${NAME}."),
    ca_cert: text("The CA of an https proxy itself, as PEM. Default: the system's."),
  },
  ["url"],
);

type ProxyAttributes = ValueOf<typeof PROXY>;

/** A variable that stands for the whole URL, and may be empty. */
const OPTIONAL_URL = /^\$\{\w+:-\}$/;

export const egressProxyFeature = defineFeature({
  attributes: { proxy: PROXY },
  access: { proxy: accessField<ProxyAttributes | undefined>(undefined, compareProxy, "trust") },
  plan({ stack, attributes: { proxy } }) {
    if (!proxy?.url) return undefined;
    const { url, no_proxy, username, password, ca_cert } = proxy;
    const path = [...SERVER_PATH, "proxy"];
    if (password && !username) {
      stack.source.error([...path, "password"], "The proxy has no username.", "Add it.");
    }
    const settings = { url, no_proxy, username, password, ca_cert };
    const optional = OPTIONAL_URL.test(url);
    const undecided = optional || referencesIn(no_proxy).length > 0;
    return {
      settings: [
        ...serverSetting(stack, optional ? "text" : "url", url, "proxy", "url"),
        ...serverSetting(stack, "text", no_proxy, "proxy", "no_proxy"),
        ...serverSetting(stack, "text", username, "proxy", "username"),
        ...serverSetting(stack, "secret", password, "proxy", "password"),
        ...serverSetting(stack, "text", ca_cert, "proxy", "ca_cert"),
      ],
      relay: {
        to: "the proxy",
        address: url,
        path: [...path, "url"],
        port: 3128,
        carries(host, port) {
          if (host === undefined) return undefined;
          if (isDirect(host, port, no_proxy ?? "")) return false;
          return undecided ? undefined : true;
        },
      },
      extension: { folder: "egress-proxy", settings },
      access: () => ({ proxy: settings }),
    };
  },
});

/** Losing a proxy widens too, since the proxy may have been what limited the server's reach. */
function compareProxy(
  was: ProxyAttributes | undefined,
  is: ProxyAttributes | undefined,
): Finding[] {
  if (!is) return [widen(`HTTP requests no longer go through the proxy ${was?.url}`)];
  if (was) return changedFields(was, is).map((field) => widen(`for the proxy, ${field}`));
  const except = is.no_proxy ? `, except to ${is.no_proxy}` : "";
  return [
    widen(
      `HTTP requests now go through the proxy ${is.url}${except}, and the NetworkPolicy cannot limit where it sends them`,
    ),
  ];
}
