// The fault test's copies of trees, with a source and unreachable members besides.
import * as copies from "../../faults/copies.ts";

export const copyOf = (tree) => ({
  ...copies.copyOf(tree),
  source: tree.source,
  unreachable: tree.unreachable,
});

/** Null when the diff does not fit the copy. */
export function applyDiff(copy, diff) {
  const next = copies.applyDiff(copy, diff);
  const { source = copy.source, unreachable = copy.unreachable } = diff;
  return next && { ...next, source, unreachable };
}

export const without = (items, others) => items.filter((item) => !others.includes(item));
export const servedOf = ({ members, unreachable }) => without(members, unreachable);
export const haveSame = (one, other) =>
  one.length === other.length && one.every((item) => other.includes(item));
export const haveSameUnreachable = (one, other) => haveSame(one.unreachable, other.unreachable);
export const haveSameMembers = (one, other) =>
  one.source === other.source && haveSame(one.members, other.members);

export const linksOnlyIn = (tree, other) =>
  tree.links.filter(([name]) => !other.links.some(([otherName]) => otherName === name));

export function areSame(one, other) {
  if (one.cost !== other.cost || one.links.length !== other.links.length) return false;
  const weights = new Map(one.links);
  return (
    haveSameMembers(one, other) &&
    haveSameUnreachable(one, other) &&
    other.links.every(([name, weight]) => weights.get(name) === weight)
  );
}

/** Why this is no tree for its members on any network, or null when it is one. */
export function shapeFlawOf(tree) {
  const { version, source, members, unreachable, links } = tree;
  const served = servedOf(tree);
  if (served.length + unreachable.length !== members.length) return "an unreachable node is no member";
  if (source !== null && !members.includes(source)) return "the source is no member";
  if (source !== null && served.length > 0 && !served.includes(source)) return "the source is not served";
  if (version === 0 && members.length > 0) return "version 0 has members";
  return copies.flawOf({ ...tree, members: served, unreachable: [] }, new Map(links));
}

export const label = (position) =>
  position?.epoch ? `${position.epoch.slice(0, 6)}:${position.version}` : "nothing";
