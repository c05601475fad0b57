// Fits a tree to the live network, after that has changed or its file was edited.
import { eachOf, ITEMS_PER_PAUSE, type Pausing } from "../../../core/graph/pausing.ts";
import { pairOf } from "../../../core/network/live-graph.ts";
import type { Diff } from "../../../core/protocol/messages.ts";
import type { TreeState } from "../../../core/protocol/tree-state.ts";
import { LiveTree } from "../../../core/tree/live/live-tree.ts";
import type { TreeKeeper } from "../../../core/tree/tree-keeper.ts";
import type { NetworkView } from "../../network/network-view.ts";
import { chooseSide, newUnreachable, splitByIsland } from "../state/sides.ts";
import { takeDifference } from "./numbering.ts";

export const isBlank = ({ left, added, removed, unreachable }: Diff): boolean =>
  left.length + added.length + removed.length === 0 && !unreachable;

/**
 * For a tree that fits the revision before: its links that the view has hit, or null when the view leaves it as it
 * is. It gives undefined, for any, rather than take longer than a look at the whole tree would.
 */
export function suspectsIn(
  { links, members, unreachable }: TreeState,
  { delta: { hits, nodeIds, opens }, drained }: NetworkView,
): number[] | null | undefined {
  if (hits.length + nodeIds.length > Math.min(ITEMS_PER_PAUSE, links.size + members.size)) return undefined;
  const suspects: number[] = [];
  for (const { key, pair } of hits) if (links.has(key)) suspects.push(pair);
  if (suspects.length > 0 || (opens && unreachable.size + drained.size > 0)) return suspects;
  return nodeIds.some((id) => members.has(id)) ? suspects : null;
}

/** For a tree fresh from the store. */
export function* mayNotFit({ links, members, unreachable }: TreeState, view: NetworkView): Pausing<boolean> {
  const { names, drained, changes } = view;
  let handled = 0;
  for (const member of members) {
    if (names.findStored(member) < 0 || changes.nodes.get(member)?.down) return true;
    if (++handled % ITEMS_PER_PAUSE === 0) yield;
  }
  for (const [fromId, toId, weight] of links.values()) {
    const from = names.findStored(fromId);
    const to = names.findStored(toId);
    if (from < 0 || to < 0 || view.weightOf(from, to) !== weight) return true;
    if (drained.size > 0 && drained.has(pairOf(from, to))) return true;
    if (++handled % ITEMS_PER_PAUSE === 0) yield;
  }
  return unreachable.size > 0;
}

/**
 * Fills in who leaves and who is unreachable, and gives the members to serve. Null stands for the same as before.
 * `isNext` says that the tree fits the revision before.
 */
export function* repairMembers(
  tree: TreeState,
  view: NetworkView,
  isNext: boolean,
  diff: Diff,
): Pausing<number[] | null> {
  const { names, delta } = view;
  if (isNext && tree.unreachable.size + delta.nodeIds.length === 0 && !view.mayCutOff) return null;
  const isGone = (id: string) => names.findStored(id) < 0 || (isNext && delta.removedIds.has(id));
  const remaining: string[] = [];
  yield* eachOf(tree.members, (member) => (isGone(member) ? diff.left : remaining).push(member));
  const source = tree.source === null || isGone(tree.source) ? null : tree.source;
  if (source !== tree.source) diff.source = source;
  const sides = yield* splitByIsland(remaining, view);
  const side = chooseSide(sides, source, tree);
  diff.unreachable = newUnreachable(sides, side, tree);
  const members: number[] = [];
  yield* eachOf(side, (member) => members.push(names.findStored(member)));
  return members;
}

/** A source's packets start at its node, and so do not pass through it. */
export function evacuate(keeper: TreeKeeper, view: NetworkView, source: string | null): Pausing {
  const isDrained = source !== null && view.changes.nodes.get(source)?.drain;
  return keeper.evacuate(isDrained ? view.names.findStored(source) : -1);
}

export function* repairLinks(
  keeper: TreeKeeper,
  view: NetworkView,
  members: readonly number[] | null,
  source: string | null,
  suspects?: readonly number[],
): Pausing {
  keeper.adopt(view);
  yield* keeper.mend(members, suspects);
  if (view.drained.size > 0) yield* evacuate(keeper, view, source);
}

/** Points have no links to search along, so on an edited file their tree is grown again. */
export function* regrow(old: TreeState, view: NetworkView, slack: number, diff: Diff): Pausing<TreeKeeper> {
  const grown = new LiveTree(view, slack);
  if (view.index) yield* grown.guideBy(view.index);
  for (const member of (yield* repairMembers(old, view, false, diff)) ?? []) {
    grown.join(member);
    yield;
  }
  yield* takeDifference(old, view.names, grown, diff);
  return grown;
}
