// Fits a tree to the live network, after that has changed or its file was edited.
import { eachOf, ITEMS_PER_PAUSE, type Pausing } from "../../../core/graph/pausing.ts";
import { pairOf } from "../../../core/network/live-graph.ts";
import type { Diff } from "../../../core/protocol/messages.ts";
import type { TreeState } from "../../../core/protocol/tree-state.ts";
import { LiveTree } from "../../../core/tree/live/live-tree.ts";
import type { Damage, TreeKeeper } from "../../../core/tree/tree-keeper.ts";
import { NO_DELTA } from "../../network/delta.ts";
import type { NetworkView } from "../../network/network-view.ts";
import { chooseSide, newUnreachable, splitByIsland } from "../state/sides.ts";
import { type Numbering, takeDifference } from "./numbering.ts";

export const isBlank = ({ left, added, removed, unreachable }: Diff): boolean =>
  left.length + added.length + removed.length === 0 && !unreachable;

/** The links that the view has hit, of a tree that fits the revision before. Null when a look at all is quicker. */
export function suspectsIn({ links }: TreeState, { delta: { hits } }: NetworkView): number[] | null {
  if (hits.length > Math.min(ITEMS_PER_PAUSE, links.size + 1)) return null;
  const suspects: number[] = [];
  for (const { key, pair } of hits) if (links.has(key)) suspects.push(pair);
  return suspects;
}

/** Whether the view may change whom such a tree serves, or give it a way off what is drained. */
export function isStirred({ members, unreachable }: TreeState, { delta, drained }: NetworkView): boolean {
  const { nodeIds, opens } = delta;
  if (opens && unreachable.size + drained.size > 0) return true;
  return nodeIds.length > ITEMS_PER_PAUSE || nodeIds.some((id) => members.has(id));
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

/** Fills in who leaves and who is unreachable. `removedIds` leave even if they are nodes again. */
export function* repairMembers(
  tree: TreeState,
  view: NetworkView,
  removedIds: ReadonlySet<string>,
  diff: Diff,
): Pausing {
  const isGone = (id: string) => view.names.findStored(id) < 0 || removedIds.has(id);
  const remaining: string[] = [];
  yield* eachOf(tree.members, (member) => (isGone(member) ? diff.left : remaining).push(member));
  const source = tree.source === null || isGone(tree.source) ? null : tree.source;
  if (source !== tree.source) diff.source = source;
  const sides = yield* splitByIsland(remaining, view);
  diff.unreachable = newUnreachable(sides, chooseSide(sides, source, tree), tree);
}

/** What follows for the keeper from that. `names` are those by which it knows the tree. */
export function* damageOf(
  { unreachable: before }: TreeState,
  { left, unreachable }: Diff,
  names: Numbering,
  suspects: number[] | null,
): Pausing<Damage> {
  const [lost, gained]: number[][] = [[], []];
  if (left.length === 0 && !unreachable) return { lost, gained, suspects };
  const unserved = new Set<string>();
  yield* eachOf(left.concat(unreachable ?? []), (id) => {
    unserved.add(id);
    if (!before.has(id)) lost.push(names.findStored(id));
  });
  if (unreachable) yield* eachOf(before, (id) => unserved.has(id) || gained.push(names.findStored(id)));
  return { lost, gained, suspects };
}

/** A source's packets start at its node, and so do not pass through it. */
export function exemptionFor(source: string | null, view: NetworkView): number {
  const isDrained = source !== null && view.drained.size > 0 && view.changes.nodes.get(source)?.drain;
  return isDrained ? view.names.findStored(source) : -1;
}

/** Points have no links to search along, so on an edited file their tree is grown again. */
export function* regrow(old: TreeState, view: NetworkView, slack: number, diff: Diff): Pausing<TreeKeeper> {
  const grown = new LiveTree(view, slack);
  if (view.index) yield* grown.guideBy(view.index);
  yield* repairMembers(old, view, NO_DELTA.removedIds, diff);
  for (const node of Array.from(old.members, (id) => view.names.findStored(id))) {
    if (node >= 0) grown.join(node);
    yield;
  }
  yield* takeDifference(old, view.names, grown, diff);
  return grown;
}
