// Between a group's state, which has ids, and its keeper, which has node numbers.
import { eachOf, ITEMS_PER_PAUSE, type Pausing } from "../../../core/graph/pausing.ts";
import type { NodeLink } from "../../../core/graph/topology.ts";
import type { NodeNames } from "../../../core/network/node-names.ts";
import type { Diff, Link } from "../../../core/protocol/messages.ts";
import { linkKey, type TreeState } from "../../../core/protocol/tree-state.ts";
import type { LinkChanges } from "../../../core/tree/link-journal.ts";
import { LiveTree } from "../../../core/tree/live/live-tree.ts";
import type { TreeKeeper } from "../../../core/tree/tree-keeper.ts";
import type { NetworkView } from "../../network/network-view.ts";

export type Numbering = Pick<NodeNames, "findStored" | "idOf">;

/** Ids that the network no longer has get numbers beyond its own, so that a repair can cut them out. */
export function withStrangers(names: NodeNames): Numbering {
  const ids: string[] = [];
  const numbers = new Map<string, number>();
  return {
    idOf: (node) => (node < names.count ? names.idOf(node) : ids[node - names.count]),
    findStored(id) {
      const node = numbers.get(id) ?? names.findStored(id);
      if (node >= 0) return node;
      numbers.set(id, names.count + ids.length);
      return names.count + ids.push(id) - 1;
    },
  };
}

export function* servedIn(tree: TreeState, names: Numbering): Pausing<number[]> {
  const members: number[] = [];
  yield* eachOf(tree.members, (id) => tree.unreachable.has(id) || members.push(names.findStored(id)));
  return members;
}

/** A keeper of exactly this tree, without a guide. */
export function* keeperOf(
  tree: TreeState,
  view: NetworkView,
  slack: number,
  names: Numbering = view.names,
): Pausing<TreeKeeper> {
  const links: NodeLink[] = [];
  yield* eachOf(tree.links.values(), ([from, to, weight]) =>
    links.push([names.findStored(from), names.findStored(to), weight]),
  );
  return yield* LiveTree.restore(view, slack, { members: yield* servedIn(tree, names), links });
}

/** Moves a tree's changes, and its cost, into a diff. */
export function* takeLinkChanges(names: Numbering, tree: TreeKeeper, diff: Diff): Pausing<LinkChanges> {
  const changes = tree.takeChanges();
  diff.cost = tree.cost;
  for (const [from, to, weight] of changes.added) {
    if (diff.added.push([names.idOf(from), names.idOf(to), weight]) % ITEMS_PER_PAUSE === 0) yield;
  }
  for (const [from, to] of changes.removed) {
    if (diff.removed.push([names.idOf(from), names.idOf(to)]) % ITEMS_PER_PAUSE === 0) yield;
  }
  return changes;
}

/** Fills in a diff with what turns one tree's links into a keeper's. */
export function* takeDifference(old: TreeState, names: Numbering, keeper: TreeKeeper, diff: Diff): Pausing {
  const unused = old.links.asMutable();
  for (const { nodes, weights } of yield* keeper.edges()) {
    yield* eachOf(weights.keys(), (at) => {
      const link: Link = [names.idOf(nodes[at]), names.idOf(nodes[at + 1]), weights[at]];
      const key = linkKey(link[0], link[1]);
      if (unused.get(key)?.[2] === link[2]) unused.delete(key);
      else diff.added.push(link);
    });
    yield;
  }
  yield* eachOf(unused.values(), ([from, to]) => diff.removed.push([from, to]));
  keeper.takeChanges();
  diff.cost = keeper.cost;
}
