import type { Json, TopologyComponent } from "../../runtime/for-extensions.ts";
import { accessNow, accessTo, type End, type Link, type Topology } from "./topology.ts";

export type Target = "component" | "sub_components" | "links_to" | "links_from" | "attributes";

export type Fields = Record<string, Json | undefined>;

export interface Row {
  fields: Fields;
  /** The component that the source chose. */
  source: TopologyComponent;
  /** What the row stands for. For a link, that is its other end. */
  subject: End;
}

interface Kind {
  /** The fields that every row has. Attributes add more. */
  fields: string[];
  rows(topology: Topology, component: TopologyComponent): Row[];
}

const LINK_FIELDS = [
  "name",
  "link_name",
  "type",
  "from",
  "to",
  "linked_namespace",
  "linked_is_external",
];

export const TARGETS: Record<Target, Kind> = {
  component: {
    fields: [
      "name",
      "type",
      "category",
      "namespace",
      "group",
      "is_external",
      "access",
      "description",
    ],
    rows(_topology, component) {
      const { name, type, category, namespace, group = null, is_external, description } = component;
      const access = accessTo(component);
      const fields = { name, type, category, namespace, group, is_external, access, description };
      return [ownRow(component, fields)];
    },
  },
  sub_components: {
    fields: ["name", "type", "component", "consumers", "access"],
    rows: (topology, component) =>
      component.sub_components.map((sub) => {
        const text = `${component.name}/${sub.name}`;
        const consumers = topology.inbound(component).filter(({ to }) => to.sub === sub);
        const granted = (scope: string): string | undefined =>
          component.access.filter((each) => each.scope === scope).map(accessNow)[0];
        const own = {
          name: sub.name,
          type: sub.type,
          component: component.name,
          consumers: [...new Set(consumers.map(({ from }) => from.component.name))],
          access: granted(text) ?? granted(component.name) ?? "none",
        };
        const fields = { ...own, ...renamed(sub.attributes, own) };
        return { fields, source: component, subject: { text, component, sub } };
      }),
  },
  links_to: {
    fields: LINK_FIELDS,
    rows: (topology, source) =>
      topology.outbound(source).map((link) => linkRow(source, link, link.to)),
  },
  links_from: {
    fields: LINK_FIELDS,
    rows: (topology, source) =>
      topology.inbound(source).map((link) => linkRow(source, link, link.from)),
  },
  attributes: {
    fields: ["name"],
    rows(_topology, component) {
      const own = { name: component.name };
      return [ownRow(component, { ...own, ...renamed(component.attributes, own) })];
    },
  },
};

function ownRow(component: TopologyComponent, fields: Fields): Row {
  return {
    fields,
    source: component,
    subject: { text: component.name, component, sub: undefined },
  };
}

function linkRow(source: TopologyComponent, { from, to, type }: Link, subject: End): Row {
  const fields = {
    name: subject.component.name,
    link_name: `${from.component.name}-${to.component.name}`,
    type,
    from: from.text,
    to: to.text,
    linked_namespace: subject.component.namespace,
    linked_is_external: subject.component.is_external,
  };
  return { fields, source, subject };
}

/** An attribute with the name of one of the row's own fields becomes `attribute_<name>`. */
function renamed(attributes: Fields, own: Fields): Fields {
  return Object.fromEntries(
    Object.entries(attributes).map(([name, value]) => [
      Object.hasOwn(own, name) ? `attribute_${name}` : name,
      value,
    ]),
  );
}
