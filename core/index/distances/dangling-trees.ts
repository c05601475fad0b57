import type { Graph } from "../../graph/topology.ts";

/** What falls away when nodes of degree one are removed until none is left. Indexed by node. */
export interface DanglingTrees {
  /** The node that stays, from which this one hangs. A node that stays is its own root. */
  readonly root: Int32Array;
  /** The next node toward the root, or -1. */
  readonly parent: Int32Array;
  /** The distance to the root, and the number of links on the way. */
  readonly depth: Float64Array;
  readonly level: Int32Array;
  /** The top of the node's heavy path. The way to a root meets at most log n such paths. */
  readonly pathTop: Int32Array;
}

export function peelTrees({ nodeCount, firstArc, arcHead, arcWeight }: Graph): DanglingTrees {
  const root = new Int32Array(nodeCount).map((_, node) => node);
  const degree = root.map((node) => firstArc[node + 1] - firstArc[node]);
  const parent = new Int32Array(nodeCount).fill(-1);
  const depth = new Float64Array(nodeCount);
  const size = new Int32Array(nodeCount).fill(1);
  const heavyChild = new Int32Array(nodeCount).fill(-1);
  const peeled: number[] = [];
  for (let leaf = 0; leaf < nodeCount; leaf++) {
    for (let node = leaf; degree[node] === 1; node = parent[node]) {
      let arc = firstArc[node];
      while (parent[arcHead[arc]] >= 0) arc++;
      const above = arcHead[arc];
      parent[node] = above;
      depth[node] = arcWeight[arc];
      degree[node] = 0;
      degree[above]--;
      size[above] += size[node];
      if (heavyChild[above] < 0 || size[node] > size[heavyChild[above]]) heavyChild[above] = node;
      peeled.push(node);
    }
  }

  const level = new Int32Array(nodeCount);
  const pathTop = root.slice();
  for (const node of peeled.reverse()) {
    const above = parent[node];
    root[node] = root[above];
    depth[node] += depth[above];
    level[node] = level[above] + 1;
    if (heavyChild[above] === node) pathTop[node] = pathTop[above];
  }
  return { root, parent, depth, level, pathTop };
}

/** The lowest common ancestor of two nodes with one root. */
export function commonAncestor({ parent, level, pathTop }: DanglingTrees, from: number, to: number): number {
  let first = from;
  let second = to;
  while (pathTop[first] !== pathTop[second]) {
    if (level[pathTop[first]] > level[pathTop[second]]) first = parent[pathTop[first]];
    else second = parent[pathTop[second]];
  }
  return level[first] < level[second] ? first : second;
}
