import { Dijkstra } from "../../graph/dijkstra.ts";
import type { Random } from "../../graph/random.ts";
import type { TrialTree } from "./trial-tree.ts";

const NOISE_COUNT = 1024;
const MOST_NOISE_SHARE = 0.15;
const STEPS_PER_PUSH = 6;

/** A Dijkstra search beside a tree, on weights that are shaken a little so that ties fall differently. */
export class PathSearch extends Dijkstra {
  /** For each reached node: the true weight of the link from the one before. */
  private readonly previousWeight: Float64Array;
  /** Paths longer than this are not followed. */
  private radius = 0;
  private readonly noise: Float64Array;
  private noiseOffset = 0;
  private noiseShare = 0;

  constructor(
    private readonly tree: TrialTree,
    private readonly random: Random,
  ) {
    super(tree.graph);
    this.previousWeight = new Float64Array(tree.graph.nodeCount);
    this.noise = new Float64Array(NOISE_COUNT).map(random);
  }

  /** Noise only makes weights seem lighter, so no path within the radius is missed. */
  startWithin(radius: number): void {
    this.start();
    this.radius = radius;
    this.noiseShare = MOST_NOISE_SHARE * this.random() ** 2;
    this.noiseOffset = (this.random() * NOISE_COUNT) | 0;
  }

  /** `next` does not give it, so the caller scans it. */
  addSource(node: number): void {
    this.mark(node, 0, -1);
  }

  override scan(node: number): void {
    const { tree, distance, noise, noiseOffset, noiseShare, radius } = this;
    const { firstArc, arcHead, arcWeight } = tree.graph;
    const end = firstArc[node + 1];
    const reached = distance[node];
    tree.stepCount += end - firstArc[node];
    for (let arc = firstArc[node]; arc < end; arc++) {
      const head = arcHead[arc];
      const through =
        reached + arcWeight[arc] * (1 - noiseShare * noise[(arc + noiseOffset) & (NOISE_COUNT - 1)]);
      if (through > radius || through >= distance[head]) continue;
      this.reach(head, through, node);
      this.previousWeight[head] = arcWeight[arc];
      tree.stepCount += STEPS_PER_PUSH;
    }
  }

  /** The first node of the tree on the way back from a node. */
  startOfPath(end: number): number {
    let node = this.previous[end];
    while (!this.tree.has(node)) node = this.previous[node];
    return node;
  }

  weighPath(start: number, end: number): number {
    let weight = 0;
    for (let node = end; node !== start; node = this.previous[node]) weight += this.previousWeight[node];
    return weight;
  }

  /** Adds a path between two pieces to the tree. The piece at one end is turned to hang from the other. */
  addPath(start: number, end: number, hangsByEnd: boolean): void {
    const { tree, previous, previousWeight } = this;
    for (let node = end; node !== start; node = previous[node]) {
      if (hangsByEnd) tree.hang(node, previous[node], previousWeight[node]);
      else tree.hang(previous[node], node, previousWeight[node]);
    }
  }
}
