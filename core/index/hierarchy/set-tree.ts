import type { Nets } from "./nets.ts";

/**
 * The compressed tree without its meetings. A set is alive from its own level to just below its parent's,
 * where it ends. Sets are numbered by falling end, roots first: a parent comes before its children, and
 * siblings are consecutive, starting with the one that shares the parent's leader.
 */
export interface SetTree {
  /** p(0) = 2^baseExponent. */
  readonly baseExponent: number;
  /** One more than the highest level of a set. */
  readonly levelCount: number;
  /** By level: the sets below this number have not ended there. */
  readonly unendedCount: Int32Array;

  /** By node: its place in depth-first order, its leaf and its root. */
  readonly rankOf: Int32Array;
  readonly leafOf: Int32Array;
  readonly rootByNode: Int32Array;
  /** By rank. */
  readonly nodeAt: Int32Array;

  /** By set: the lowest level at which it exists. Leaves, and only they, have level 0. */
  readonly level: Int16Array;
  /** The node at the set's first rank. */
  readonly leader: Int32Array;
  /** -1 for a root. */
  readonly parent: Int32Array;
  /** An ancestor, chosen so that any other is O(log n) jumps and parent steps away. A root's is itself. */
  readonly jump: Int32Array;
  /** The set's nodes have the ranks from firstRank up to, but without, endRank. */
  readonly firstRank: Int32Array;
  readonly endRank: Int32Array;
  /** No node of the set is farther from its leader. At most 2 p(level). */
  readonly radius: Float64Array;
  /** The children of set s are children[firstChild[s]] up to children[firstChild[s + 1]]. */
  readonly firstChild: Int32Array;
  readonly children: Int32Array;
}

type Shape = Pick<SetTree, "levelCount" | "unendedCount" | "level" | "leader" | "parent">;

export function buildSetTree(nets: Nets): SetTree {
  const shape = numberSets(nets);
  return {
    baseExponent: nets.baseExponent,
    ...shape,
    ...listChildren(shape.parent, nets.rootLeaders.length),
    ...rankNodes(shape, nets),
    jump: chooseJumps(shape.parent),
    radius: measureRadii(shape, nets),
  };
}

/** There is a leaf for each leader of level 0, and a set for each level at which a leader absorbs others. */
function countSets({ rootLeaders, absorbedLevel, firstAbsorbed, nextAbsorbed }: Nets): number {
  let count = rootLeaders.length;
  for (let node = 0; node < firstAbsorbed.length; node++) {
    let lastLevel = 0;
    for (let other = firstAbsorbed[node]; other >= 0; other = nextAbsorbed[other]) {
      if (absorbedLevel[other] === 0) break;
      count += absorbedLevel[other] === lastLevel ? 1 : 2;
      lastLevel = absorbedLevel[other];
    }
  }
  return count;
}

function numberSets(nets: Nets): Shape {
  const { absorbedLevel, nextAbsorbed } = nets;
  const setCount = countSets(nets);
  const levelCount = absorbedLevel.reduce((highest, level) => Math.max(highest, level), 0) + 1;
  const level = new Int16Array(setCount);
  const leader = new Int32Array(setCount);
  const parent = new Int32Array(setCount);
  const unendedCount = new Int32Array(levelCount);
  const unplaced = nets.firstAbsorbed.slice();
  const setsByLevel = Array.from({ length: levelCount }, (): number[] => []);
  let count = 0;

  function addSet(node: number, parentSet: number): void {
    leader[count] = node;
    parent[count] = parentSet;
    level[count] = unplaced[node] < 0 ? 0 : absorbedLevel[unplaced[node]];
    if (level[count] > 0) setsByLevel[level[count]].push(count);
    count++;
  }

  for (const node of nets.rootLeaders) addSet(node, -1);
  for (let at = levelCount - 1; at >= 0; at--) {
    unendedCount[at] = count;
    for (const set of setsByLevel[at]) {
      const node = leader[set];
      const first = unplaced[node];
      let end = first;
      while (end >= 0 && absorbedLevel[end] === at) end = nextAbsorbed[end];
      unplaced[node] = end;
      addSet(node, set);
      for (let other = first; other !== end; other = nextAbsorbed[other]) addSet(other, set);
    }
  }
  return { levelCount, unendedCount, level, leader, parent };
}

function listChildren(parent: Int32Array, rootCount: number): Pick<SetTree, "firstChild" | "children"> {
  const firstChild = new Int32Array(parent.length + 1);
  for (let set = rootCount; set < parent.length; set++) firstChild[parent[set]]++;
  for (let set = 0; set < parent.length; set++) firstChild[set + 1] += firstChild[set];
  const children = new Int32Array(parent.length - rootCount);
  for (let set = parent.length - 1; set >= rootCount; set--) children[--firstChild[parent[set]]] = set;
  return { firstChild, children };
}

function rankNodes(
  { level, leader, parent }: Shape,
  { absorbedLevel, firstAbsorbed, nextAbsorbed }: Nets,
): Pick<SetTree, "rankOf" | "leafOf" | "rootByNode" | "nodeAt" | "firstRank" | "endRank"> {
  const nodeCount = absorbedLevel.length;
  const setCount = level.length;
  const leafOf = new Int32Array(nodeCount);
  const size = new Int32Array(setCount);
  for (let set = setCount - 1; set >= 0; set--) {
    if (level[set] === 0) {
      leafOf[leader[set]] = set;
      size[set] = 1;
      for (let other = firstAbsorbed[leader[set]]; other >= 0; other = nextAbsorbed[other]) {
        if (absorbedLevel[other] > 0) continue;
        leafOf[other] = set;
        size[set]++;
      }
    }
    if (parent[set] >= 0) size[parent[set]] += size[set];
  }

  // Each endRank starts at its firstRank and grows as the set hands its ranks out.
  const firstRank = new Int32Array(setCount);
  const endRank = new Int32Array(setCount);
  const rootByNode = new Int32Array(nodeCount);
  let nextRootRank = 0;
  for (let set = 0; set < setCount; set++) {
    const above = parent[set];
    firstRank[set] = above < 0 ? nextRootRank : endRank[above];
    endRank[set] = firstRank[set] + (level[set] === 0 ? 1 : 0);
    if (above < 0) nextRootRank += size[set];
    else endRank[above] += size[set];
    rootByNode[leader[set]] = above < 0 ? set : rootByNode[leader[above]];
  }
  const rankOf = new Int32Array(nodeCount);
  const nodeAt = new Int32Array(nodeCount);
  for (let node = 0; node < nodeCount; node++) {
    const leaf = leafOf[node];
    rankOf[node] = leader[leaf] === node ? firstRank[leaf] : endRank[leaf]++;
    nodeAt[rankOf[node]] = node;
    rootByNode[node] = rootByNode[leader[leaf]];
  }
  return { rankOf, leafOf, rootByNode, nodeAt, firstRank, endRank };
}

/** Skew-binary jump pointers: two jumps of equal length in a row are covered by one from just below. */
function chooseJumps(parent: Int32Array): Int32Array {
  const jump = new Int32Array(parent.length);
  const depth = new Int16Array(parent.length);
  for (let set = 0; set < parent.length; set++) {
    const above = parent[set];
    if (above < 0) {
      jump[set] = set;
      continue;
    }
    const landing = jump[above];
    depth[set] = depth[above] + 1;
    jump[set] =
      depth[above] - depth[landing] === depth[landing] - depth[jump[landing]] ? jump[landing] : above;
  }
  return jump;
}

function measureRadii({ leader, parent }: Shape, { absorbedDistance }: Nets): Float64Array {
  const radius = new Float64Array(parent.length);
  for (let set = parent.length - 1; set >= 0 && parent[set] >= 0; set--) {
    const above = parent[set];
    const offset = leader[set] === leader[above] ? 0 : absorbedDistance[leader[set]];
    radius[above] = Math.max(radius[above], radius[set] + offset);
  }
  return radius;
}
