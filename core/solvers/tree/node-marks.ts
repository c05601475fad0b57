import type { NetworkIndex } from "../../index/network-index.ts";

const marksByIndex = new WeakMap<NetworkIndex, NodeMarks>();

/** A number for some nodes, or some sets. It is kept with the index, so a query pays only for what it marks. */
export class NodeMarks {
  /** The marked nodes, in the order of their first marks. */
  nodes: number[] = [];
  private readonly marks: Int32Array;

  private constructor(count: number) {
    this.marks = new Int32Array(count).fill(-1);
  }

  /** The index's one instance, without the marks of its last user. */
  static cleared(index: NetworkIndex): NodeMarks {
    const kept =
      marksByIndex.get(index) ?? new NodeMarks(Math.max(index.topology.nodeCount, index.hierarchy.setCount));
    marksByIndex.set(index, kept);
    for (const node of kept.nodes) kept.marks[node] = -1;
    kept.nodes = [];
    return kept;
  }

  /** Runs code that may start another query on the index, which then gets marks of its own. */
  static sparedBy<Result>(index: NetworkIndex, interruption: () => Result): Result {
    const kept = marksByIndex.get(index);
    marksByIndex.delete(index);
    try {
      return interruption();
    } finally {
      if (kept) marksByIndex.set(index, kept);
    }
  }

  /** -1 for a node without a mark. */
  get(node: number): number {
    return this.marks[node];
  }

  set(node: number, mark: number): void {
    if (this.marks[node] < 0) this.nodes.push(node);
    this.marks[node] = mark;
  }
}
