// Finds the way round one link of a tree, by a search along the live links.
import type { LiveGraph } from "../../network/live-graph.ts";
import type { Anchor } from "../forest/anchor.ts";
import type { AnchorForest } from "../forest/anchor-forest.ts";

/** Walks outward from an anchor, and gives those that it meets a label that none has had. */
export class Walk {
  /** Nearest first. */
  readonly anchors: Anchor[];
  private readonly label: number;
  private visitedCount = 0;

  constructor(forest: AnchorForest, start: Anchor) {
    this.label = ++forest.lastLabel;
    this.anchors = [start];
    start.label = this.label;
  }

  get isDone(): boolean {
    return this.visitedCount === this.anchors.length;
  }

  has(anchor: Anchor): boolean {
    return anchor.label === this.label;
  }

  /** Gives the anchor that it visited. */
  step(): Anchor {
    const anchor = this.anchors[this.visitedCount++];
    for (const edge of anchor.edges) {
      const next = edge.across(anchor);
      if (next.label === this.label) continue;
      next.label = this.label;
      this.anchors.push(next);
    }
    return anchor;
  }
}

/**
 * The best path between the two trees that a cut has left at `ends`. The search starts from the smaller one. If both
 * have over `maxAnchors`, it starts from that many beside the cut, unless no path leads on from those.
 * That needs a ranked forest.
 */
export function findBypass(
  forest: AnchorForest,
  live: LiveGraph,
  ends: readonly [Anchor, Anchor],
  maxAnchors: number,
  exempt: number,
): number[] {
  const [one, other] = [new Walk(forest, ends[0]), new Walk(forest, ends[1])];
  for (let count = 0; count < maxAnchors && !one.isDone && !other.isDone; count++) {
    one.step();
    other.step();
  }
  const side = other.isDone && !one.isDone ? other : one;
  const isOwn = (node: number): boolean =>
    side.isDone ? side.has(forest.anchorBeside(node)) : forest.areConnected(node, ends[0].node);
  const seeds = nodesOf(side, live.graph.nodeCount);
  const path = live.pathToNearest(
    seeds,
    (node) => forest.placeOf(node) !== undefined && !isOwn(node),
    exempt,
  );
  if (path.length === 0 && !side.isDone) return findBypass(forest, live, ends, Infinity, exempt);
  // It may have crossed a part of its own tree that was no seed.
  if (!side.isDone) path.length = path.findIndex((node) => forest.placeOf(node) && isOwn(node)) + 1;
  return path;
}

/** In order of number, so that the same links always get the same repair, whatever their history. */
function nodesOf({ anchors }: Walk, nodeCount: number): number[] {
  const nodes: number[] = [];
  for (const anchor of anchors) {
    nodes.push(anchor.node);
    for (const edge of anchor.edges) {
      for (let at = 1; edge.start === anchor && at < edge.weights.length; at++) nodes.push(edge.nodes[at]);
    }
  }
  nodes.sort((first, second) => first - second);
  while (nodes[nodes.length - 1] >= nodeCount) nodes.pop();
  return nodes;
}
