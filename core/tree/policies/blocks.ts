import { ITEMS_PER_PAUSE, type Pausing } from "../../graph/pausing.ts";
import type { Graph } from "../../graph/topology.ts";

/**
 * The 2-connected blocks around a source. Each hangs from a root: the source, or a node that every path into the
 * block must cross. A node belongs to the one block of which it is not the root.
 */
export interface Blocks {
  /** By node: the last node of its block's order, which names the block. The source has its own, and -1 is out of reach. */
  readonly blockOf: Int32Array;
  /** By block: its root, and whether it is a single link. */
  readonly rootOf: Int32Array;
  readonly isBridge: Uint8Array;
  /**
   * An st-order. Each node but a block's last has a neighbour later in the block, and each has one earlier or the root.
   * So a path that rises from the root and one that falls from the last node never meet (Itai and Rodeh).
   */
  readonly rank: Int32Array;
}

/** One depth-first search, and Tarjan's ordering by low points. */
export function* findBlocks(
  { nodeCount, firstArc, arcHead }: Graph,
  source: number,
  isOpen: (from: number, arc: number) => boolean,
): Pausing<Blocks> {
  const filled = () => new Int32Array(nodeCount).fill(-1);
  const [parent, entered, low, nextArc] = [filled(), filled(), filled(), firstArc.slice()];
  const preorder = [source];
  entered[source] = 0;
  for (let node = source, count = 1; node >= 0; count++) {
    if (count % (16 * ITEMS_PER_PAUSE) === 0) yield;
    if (nextArc[node] === firstArc[node + 1]) {
      if (parent[node] >= 0) low[parent[node]] = Math.min(low[parent[node]], low[node]);
      node = parent[node];
      continue;
    }
    const arc = nextArc[node]++;
    const head = arcHead[arc];
    if (head === parent[node] || !isOpen(node, arc)) continue;
    if (entered[head] >= 0) low[node] = Math.min(low[node], entered[head]);
    else {
      parent[head] = node;
      entered[head] = preorder.push(head) - 1;
      low[head] = entered[head];
      node = head;
    }
  }

  const blocks = { blockOf: filled(), rootOf: filled(), isBridge: new Uint8Array(nodeCount), rank: filled() };
  const [before, after, goesAfter] = [filled(), filled(), new Uint8Array(nodeCount)];
  function insertAfter(earlier: number, node: number): void {
    [before[node], after[node]] = [earlier, after[earlier]];
    if (after[earlier] >= 0) before[after[earlier]] = node;
    after[earlier] = node;
  }
  blocks.blockOf[source] = source;
  for (let at = 1; at < preorder.length; at++) {
    const node = preorder[at];
    const above = parent[node];
    if (low[node] >= entered[above]) {
      blocks.blockOf[node] = node;
      blocks.rootOf[node] = above;
      blocks.isBridge[node] = Number(low[node] > entered[above]);
      insertAfter(source, node);
    } else {
      const block = blocks.blockOf[above];
      const lowest = preorder[low[node]];
      const isAfter = lowest !== blocks.rootOf[block] && goesAfter[lowest] === 1;
      blocks.blockOf[node] = block;
      insertAfter(isAfter ? above : before[above], node);
      goesAfter[above] = Number(!isAfter);
    }
    if (at % (16 * ITEMS_PER_PAUSE) === 0) yield;
  }
  for (let node = source, rank = 0; node >= 0; node = after[node]) blocks.rank[node] = rank++;
  return blocks;
}

/** Whether a tree that only rises, or one that only falls, may cross a link this way. */
export function followsOrder(
  { blockOf, rootOf, isBridge, rank }: Blocks,
  from: number,
  to: number,
  rises: boolean,
): boolean {
  const block = blockOf[to];
  if (block < 0) return false;
  if (block === blockOf[from]) return rises === rank[from] < rank[to];
  return rootOf[block] === from && (isBridge[block] === 1 || rises !== (to === block));
}
