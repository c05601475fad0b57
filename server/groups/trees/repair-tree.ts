// Fits a stored tree to the live links, after a link has changed or the network's file was edited.
import { eachOf, ITEMS_PER_PAUSE, type Pausing } from "../../../core/graph/pausing.ts";
import type { NodeLink } from "../../../core/graph/topology.ts";
import type { NetworkIndex } from "../../../core/index/network-index.ts";
import type { NodeNames } from "../../../core/network/node-names.ts";
import type { Diff } from "../../../core/protocol/messages.ts";
import { linkKey, type TreeState } from "../../../core/protocol/tree-state.ts";
import { DynamicTree } from "../../../core/tree/dynamic-tree.ts";
import { InterimTree } from "../../../core/tree/interim/interim-tree.ts";
import type { StoredTree, TreeKeeper } from "../../../core/tree/tree-keeper.ts";
import type { NetworkView } from "../../network/network-view.ts";
import { chooseSide, newUnreachable, splitByIsland } from "../state/sides.ts";

/** Every group is glanced at in one go, so each must take next to no time. */
const KEYS_AT_A_GLANCE = 8;

/** Whether a glance shows that a tree which fits `checked` fits the view too. */
export function isUntouched(tree: TreeState, checked: NetworkView, view: NetworkView): boolean {
  if (checked.revision === view.revision) return true;
  const { changedKeys } = view;
  if (checked.revision !== view.revision - 1 || changedKeys.length > KEYS_AT_A_GLANCE) return false;
  return tree.unreachable.size === 0 && !changedKeys.some((key) => tree.links.has(key));
}

/** `checked` is the view that the tree is known to fit, or null for one fresh from the store. */
export function* needsRepair(
  tree: TreeState,
  checked: NetworkView | null,
  view: NetworkView,
): Pausing<boolean> {
  const { names } = view;
  if (checked?.revision === view.revision) return false;
  const keys = checked?.revision === view.revision - 1 ? view.changedKeys : null;
  if (keys && keys.length <= tree.links.size) {
    if (keys.some((key) => tree.links.has(key))) return true;
  } else if (yield* usesWhatIsGone(names, tree, view)) return true;
  if (tree.unreachable.size === 0) return false;
  const islandOf = (member: string) => view.islandOf(names.resolve(member));
  const sides = yield* splitByIsland(tree.members, islandOf);
  return newUnreachable(sides.values(), chooseSide(sides.values(), tree.source, tree), tree) !== undefined;
}

/** The served members and the links, by node number. */
export function* numberTree(names: NodeNames, tree: TreeState): Pausing<StoredTree> {
  const members: number[] = [];
  const links: NodeLink[] = [];
  yield* eachOf(
    tree.members,
    (member) => tree.unreachable.has(member) || members.push(names.resolve(member)),
  );
  yield* eachOf(tree.links.values(), ([from, to, weight]) =>
    links.push([names.resolve(from), names.resolve(to), weight]),
  );
  return { members, links };
}

/** Fills in a blank diff with the repair, and returns the keeper of the tree that it leads to. */
export function* repairTree(
  tree: TreeState,
  view: NetworkView,
  keeper: TreeKeeper | null,
  diff: Diff,
  slack: number,
): Pausing<TreeKeeper | null> {
  const { names } = view;
  const remaining: string[] = [];
  for (const member of tree.members) {
    const list = names.findStored(member) < 0 ? diff.left : remaining;
    if (list.push(member) % ITEMS_PER_PAUSE === 0) yield;
  }
  const source = tree.source !== null && names.findStored(tree.source) >= 0 ? tree.source : null;
  if (source !== tree.source) diff.source = source;
  const sides = yield* splitByIsland(remaining, (member) => view.islandOf(names.resolve(member)));
  const side = chooseSide(sides.values(), source, tree);
  diff.unreachable = newUnreachable(sides.values(), side, tree);
  const members = side.map((member) => names.resolve(member));
  if (view.index?.topology.kind === "points")
    return yield* regrow(names, tree, view.index, members, diff, slack);

  const links: NodeLink[] = [];
  for (const [fromId, toId, weight] of tree.links.values()) {
    const from = names.findStored(fromId);
    const to = names.findStored(toId);
    if (from < 0 || to < 0) diff.removed.push([fromId, toId]);
    else if (links.push([from, to, weight]) % ITEMS_PER_PAUSE === 0) yield;
  }
  // One that is there already may be halfway through improving the tree, and goes on with that.
  const repaired = keeper instanceof InterimTree ? keeper : new InterimTree(view.liveGraph, slack);
  yield* repaired.repair({ members, links }, view.liveGraph);
  yield* takeLinkChanges(names, repaired, diff);
  return view.index ? null : repaired;
}

/** Moves a tree's changes, and its cost, into a diff. */
export function* takeLinkChanges(names: NodeNames, tree: TreeKeeper, diff: Diff): Pausing {
  const { added, removed } = tree.takeChanges();
  diff.cost = tree.cost;
  for (const [from, to, weight] of added) {
    if (diff.added.push([names.idOf(from), names.idOf(to), weight]) % ITEMS_PER_PAUSE === 0) yield;
  }
  for (const [from, to] of removed) {
    if (diff.removed.push([names.idOf(from), names.idOf(to)]) % ITEMS_PER_PAUSE === 0) yield;
  }
}

function* usesWhatIsGone(names: NodeNames, tree: TreeState, view: NetworkView): Pausing<boolean> {
  let handled = 0;
  for (const member of tree.members) {
    if (names.findStored(member) < 0) return true;
    if (++handled % ITEMS_PER_PAUSE === 0) yield;
  }
  for (const [fromId, toId, weight] of tree.links.values()) {
    const from = names.findStored(fromId);
    const to = names.findStored(toId);
    if (from < 0 || to < 0 || view.weightOf(from, to) !== weight) return true;
    if (++handled % ITEMS_PER_PAUSE === 0) yield;
  }
  return false;
}

/** Points have no links to search along, so on an edited file their tree is grown again. */
function* regrow(
  names: NodeNames,
  old: TreeState,
  index: NetworkIndex,
  members: readonly number[],
  diff: Diff,
  slack: number,
): Pausing<TreeKeeper> {
  const grown = new DynamicTree(index, { slack });
  for (const member of members) {
    grown.join(member);
    yield;
  }
  yield* takeLinkChanges(names, grown, diff);
  const unused = new Map(old.links);
  diff.added = diff.added.filter(([from, to, weight]) => {
    const key = linkKey(from, to);
    return !(unused.get(key)?.[2] === weight && unused.delete(key));
  });
  for (const [from, to] of unused.values()) diff.removed.push([from, to]);
  return grown;
}
