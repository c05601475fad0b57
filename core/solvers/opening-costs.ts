import type { Hierarchy } from "../index/hierarchy/hierarchy.ts";

/** What it costs to open a facility at each node. Prepared once for a hierarchy, in linear time. */
export class OpeningCosts {
  private readonly cheapestBySet: Int32Array;

  /** A cost of Infinity means that the node may not open. The array is not copied, and must not change. */
  constructor(
    readonly hierarchy: Hierarchy,
    private readonly costByNode: Float64Array,
  ) {
    const { leafOf, leader, parent, setCount } = hierarchy;
    // Leaders win ties, since they lie in the middle of their sets.
    const cheapest = leader.slice();
    for (let node = 0; node < costByNode.length; node++) {
      const cost = costByNode[node];
      if (cost < costByNode[cheapest[leafOf[node]]]) cheapest[leafOf[node]] = node;
    }
    // Children have higher numbers than their parents.
    for (let set = setCount - 1; set >= 0; set--) {
      const above = parent[set];
      if (above >= 0 && costByNode[cheapest[set]] < costByNode[cheapest[above]])
        cheapest[above] = cheapest[set];
    }
    this.cheapestBySet = cheapest;
  }

  costOf(node: number): number {
    return this.costByNode[node];
  }

  /** The node of a set that costs least to open. */
  cheapestIn(set: number): number {
    return this.cheapestBySet[set];
  }
}
