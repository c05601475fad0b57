import type { Hierarchy } from "./hierarchy.ts";

/** A set of the hierarchy, cut down to a query's nodes. */
export interface Subset {
  /** The smallest set of the hierarchy that holds these nodes. */
  readonly set: number;
  readonly level: number;
  /** The position in the query of one of the nodes. A parent shares it with its first child. */
  readonly representative: number;
  /** Two or more, or none. Nodes at distance zero are children of a subset of the same leaf. */
  readonly children: Subset[];
}

/**
 * The part of the hierarchy that distinct nodes span: a root for each island that they touch. It takes
 * O(k log n) steps and asks for no distance.
 */
export function extractSubtree(hierarchy: Hierarchy, nodes: Int32Array): Subset[] {
  const { rankOf, leafOf, level, firstRank, endRank } = hierarchy;
  const order = nodes.map((_, position) => position).sort((a, b) => rankOf[nodes[a]] - rankOf[nodes[b]]);
  const roots: Subset[] = [];
  // The right edge of the tree so far, root first. Each is yet to be made a child of the one before.
  const edge: Subset[] = [];

  /** Takes off the right edge all that lies strictly inside `set`, as one subset. */
  function closeBelow(set: number): Subset | undefined {
    let closed = edge.pop();
    for (let above = edge.at(-1); closed && above; above = edge.at(-1)) {
      const isInside =
        set < 0 || (firstRank[above.set] >= firstRank[set] && endRank[above.set] <= endRank[set]);
      if (above.set === set || !isInside) break;
      above.children.push(closed);
      closed = edge.pop();
    }
    return closed;
  }

  for (const position of order) {
    const leaf = leafOf[nodes[position]];
    const previous = edge.at(-1);
    const set = previous ? hierarchy.commonAncestor(previous.set, leaf) : -1;
    const closed = closeBelow(set);
    const above = edge.at(-1);
    if (closed && set < 0) roots.push(closed);
    else if (closed && above?.set === set) above.children.push(closed);
    else if (closed)
      edge.push({ set, level: level[set], representative: closed.representative, children: [closed] });
    edge.push({ set: leaf, level: 0, representative: position, children: [] });
  }
  const last = closeBelow(-1);
  return last ? [...roots, last] : roots;
}
