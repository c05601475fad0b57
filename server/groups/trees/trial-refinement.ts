// While links change faster than an index is built, no index is ever of the live links. A copy of the tree is
// then refined on the latest index, and fitted to the live links afterwards.
import type { Pausing } from "../../../core/graph/pausing.ts";
import type { NodeLink } from "../../../core/graph/topology.ts";
import { DynamicTree } from "../../../core/tree/dynamic-tree.ts";
import { InterimTree } from "../../../core/tree/interim/interim-tree.ts";
import type { StoredTree } from "../../../core/tree/tree-keeper.ts";
import type { IndexedView } from "../../network/network-view.ts";

/** The links of a cheaper tree on that view, or null when none is found. */
export function* refineCopy(view: IndexedView, tree: StoredTree, slack: number): Pausing<NodeLink[] | null> {
  const island = view.islandOf(tree.members[0]);
  const members = tree.members.filter((member) => view.islandOf(member) === island);
  const fitted = yield* InterimTree.repair(view.liveGraph, { members, links: tree.links });
  const copy = yield* DynamicTree.restoreWithPauses(
    view.index,
    { members, links: fitted.links() },
    { slack },
  );
  yield* copy.refine();
  return copy.cost < fitted.cost ? copy.links() : null;
}
