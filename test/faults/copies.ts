// A subscriber's copy of a tree, and what makes one valid. It shares no code with the product.
import { linkName } from "./grid.ts";

export const copyOf = ({ epoch, version, cost, members, unreachable = [], links }) => ({
  epoch,
  version,
  cost,
  members: [...members],
  unreachable: [...unreachable],
  links: links.map(([from, to, weight]) => [linkName(from, to), weight]),
});

/** Equal for equal trees, in whatever order their parts are listed. */
export const contentOf = ({ cost, members, unreachable, links }) =>
  [members.toSorted(), unreachable.toSorted(), links.map(String).sort(), cost].join(" | ");

/** Null when the diff removes what the copy lacks. What it adds twice shows in `flawOf`. */
export function applyDiff(
  copy,
  { epoch, version, cost, joined, left, added, removed, unreachable = copy.unreachable },
) {
  const gone = new Set(removed.map(([from, to]) => linkName(from, to)));
  const links = copy.links.filter(([name]) => !gone.has(name));
  const members = copy.members.filter((member) => !left.includes(member));
  if (links.length + removed.length !== copy.links.length) return null;
  if (members.length + left.length !== copy.members.length) return null;
  for (const [from, to, weight] of added) links.push([linkName(from, to), weight]);
  return { epoch, version, cost, members: [...members, ...joined], unreachable, links };
}

/**
 * Why this is no tree of the network for its members, or null when it is one. The links in `changing` may have
 * any weight.
 */
export function flawOf({ cost, members, unreachable, links }, weights, changing = new Set()) {
  const served = members.filter((member) => !unreachable.includes(member));
  const parents = new Map();
  const degrees = new Map();
  const rootOf = (node) => (parents.has(node) ? rootOf(parents.get(node)) : node);
  for (const [name, weight] of links) {
    if (!changing.has(name) && weights.get(name) !== weight)
      return `the network has no link ${name} of weight ${weight}`;
    const ends = name.split(" ");
    const [from, to] = ends.map(rootOf);
    if (from === to) return `the link ${name} closes a cycle`;
    parents.set(from, to);
    for (const node of ends) degrees.set(node, (degrees.get(node) ?? 0) + 1);
  }
  if (new Set(members).size < members.length) return "a member is listed twice";
  if (served.length + unreachable.length !== members.length) return "an unreachable node is no member";
  if (new Set([...served, ...degrees.keys()].map(rootOf)).size > 1) return "it is not connected";
  for (const [node, degree] of degrees)
    if (degree === 1 && !served.includes(node)) return `the leaf ${node} is no member`;
  const sum = links.reduce((total, [, weight]) => total + weight, 0);
  return sum === cost ? null : `its cost is ${cost}, but its links sum to ${sum}`;
}
