// Joins the pieces that cut links have left, by searches along the live links.
import { DisjointSets } from "../../graph/disjoint-sets.ts";
import { MinHeap } from "../../graph/min-heap.ts";
import { ITEMS_PER_PAUSE, type Pausing } from "../../graph/pausing.ts";
import type { LiveGraph } from "../../network/live-graph.ts";
import type { Anchor, Edge } from "../forest/anchor.ts";
import type { AnchorForest } from "../forest/anchor-forest.ts";

/** One tree of the forest. */
export interface Piece {
  /** Nearest to the cut first. */
  readonly anchors: Anchor[];
  readonly edges: Edge[];
  nodeCount: number;
  hasMember: boolean;
}

/** Walks the tree around an anchor, and gives its anchors a label that none has had. */
export function* pieceAround(forest: AnchorForest, start: Anchor): Pausing<Piece> {
  const piece: Piece = { anchors: [start], edges: [], nodeCount: 1, hasMember: false };
  const label = ++forest.lastLabel;
  start.label = label;
  for (const anchor of piece.anchors) {
    piece.hasMember ||= anchor.isMember;
    for (const edge of anchor.edges) {
      const next = edge.across(anchor);
      if (next.label === label) continue;
      next.label = label;
      piece.nodeCount += edge.weights.length;
      piece.edges.push(edge);
      if (piece.anchors.push(next) % ITEMS_PER_PAUSE === 0) yield;
    }
  }
  return piece;
}

/**
 * Makes one tree of the pieces at `ends`, and drops those without a member. The smallest goes first, so that a
 * search starts from few nodes, and from at most `maxSeeds`. `choose` may take another path than the one found.
 */
export function* joinPieces(
  forest: AnchorForest,
  live: LiveGraph,
  ends: readonly Anchor[],
  maxSeeds: number,
  choose?: (path: number[]) => number[],
): Pausing {
  const firstLabel = forest.lastLabel + 1;
  const pieces: Piece[] = [];
  const bySize = new MinHeap();
  for (const end of ends) {
    if (end.label >= firstLabel) continue;
    const piece = yield* pieceAround(forest, end);
    if (piece.hasMember) bySize.push(pieces.length, piece.nodeCount);
    else yield* discard(forest, piece);
    pieces.push(piece);
  }
  const merged = new DisjointSets(pieces.length);
  const pieceAt = (node: number): number =>
    forest.placeOf(node) ? merged.find(forest.anchorBeside(node).label - firstLabel) : -1;

  for (let left = bySize.size; left > 1; ) {
    const size = bySize.topPriority;
    const own = bySize.pop();
    if (merged.find(own) !== own || size !== pieces[own].nodeCount) continue;
    const found = live.pathToNearest(seedsOf(pieces[own], maxSeeds), (node) => {
      const piece = pieceAt(node);
      return piece >= 0 && piece !== own;
    });
    // It may have crossed a part of its own piece that was no seed.
    found.length = found.findIndex((node) => pieceAt(node) === own) + 1;
    const path = choose?.(found) ?? found;
    const other = pieceAt(found[0]);
    const edge = addPath(forest, live, path);
    if (--left === 1) return;
    edge.start.label = firstLabel + own;
    edge.end.label = firstLabel + own;
    merged.union(own, other);
    const [small, large] = [pieces[own], pieces[other]];
    for (const anchor of small.anchors) large.anchors.push(anchor);
    large.anchors.push(edge.start, edge.end);
    large.nodeCount += small.nodeCount + path.length - 2;
    pieces[merged.find(own)] = large;
    bySize.push(merged.find(own), large.nodeCount);
    yield;
  }
}

/** Its ends must be in different trees, or one of them new, and its inner nodes in none. */
export function addPath(forest: AnchorForest, live: LiveGraph, nodes: number[]): Edge {
  const weights: number[] = [];
  for (let at = 1; at < nodes.length; at++) weights.push(live.weightOf(nodes[at - 1], nodes[at]));
  forest.unrankUnlessItHas(nodes);
  return forest.addRoute({ nodes, weights });
}

/** In order of number, so that the same links always get the same repair, whatever their history. */
function seedsOf({ anchors }: Piece, most: number): number[] {
  const seeds: number[] = [];
  for (const anchor of anchors) {
    if (seeds.push(anchor.node) > most) break;
    for (const { start, nodes } of anchor.edges) {
      for (let at = 1; start === anchor && at < nodes.length - 1; at++) seeds.push(nodes[at]);
    }
  }
  return seeds.sort((one, other) => one - other);
}

/** Before any search, since a new path through such a piece could close a cycle. */
function* discard(forest: AnchorForest, { anchors, edges }: Piece): Pausing {
  for (let at = 0; at < anchors.length; at++) {
    if (at < edges.length) forest.removeEdge(edges[at]);
    forest.forget(anchors[at]);
    if ((at + 1) % ITEMS_PER_PAUSE === 0) yield;
  }
}
