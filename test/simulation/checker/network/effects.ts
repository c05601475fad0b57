// What an update may mean for trees.
import { withEnds } from "./possible.ts";
import { isLink } from "./settings.ts";

const ROUTING_FIELDS = ["weight", "down", "drain"];

/** Whether the update names a link, a node or a member of the tree, other than for an attribute. */
export function touches({ settings }, { links, members }) {
  const isSet = (subject) => ROUTING_FIELDS.some((field) => field in (settings.get(subject) ?? {}));
  return members.some(isSet) || links.some(([name]) => withEnds(name).some(isSet));
}

/** The links and nodes that the update may have added, brought back, undrained or made cheaper. */
export function betteredBy({ settings, fromMs, toMs }, network) {
  const possible = network.during(fromMs, toMs);
  const mayBeBetter = ([subject, fields]) => {
    const isRemoved = isLink(subject) ? "weight" in fields && fields.weight === undefined : !fields.exists;
    if (isRemoved) return false;
    if (["down", "drain"].some((field) => fields[field] === false && possible.may(subject, field)))
      return true;
    return "weight" in fields && possible.valuesOf(subject, "weight").some((was) => !(was <= fields.weight));
  };
  return [...settings].filter(mayBeBetter).map(([subject]) => subject);
}

/** Whether the tree lacks something that a change anywhere may give it: a member, or a way round a drain. */
export const isWanting = ({ unreachable, links }, possible) =>
  unreachable.length > 0 || links.some(([name]) => possible.mayBeDrained(name));
