import type { Anchor } from "../forest/anchor.ts";
import type { AnchorForest } from "../forest/anchor-forest.ts";

/** A group with no more anchors than this skips the hierarchy and looks at them all. */
export const SMALL_GROUP = 16;
/** How many anchors a search keeps, and so how many a neighbourhood must hold to be enough. */
const CROWD = 6;
const MOST_SEEN = 256;
/** How many anchors stand in, each way in rank order, for meetings that the index left out. */
const CAPPED_RANK_WINDOW = 64;

/** Finds the anchors around a node through the meetings of its ancestors. */
export class NearbyAnchors {
  /** The last search's anchors, nearest first, and their distances. */
  anchors: Anchor[] = [];
  distances: number[] = [];
  /** Where the last search ended, which is usually where the next one will. */
  private likelyLevel = 0;
  private visit = 0;
  /** Whether the anchors collected are all there are in the ranges looked at. */
  private isComplete = true;

  constructor(private readonly forest: AnchorForest) {}

  /**
   * Keeps the nearest few of the anchors seen at the lowest level whose neighbourhood holds enough of
   * them. The first is the nearest of all, or within a constant factor of it. One at `node` is left out.
   */
  search(node: number): void {
    const { forest } = this;
    const { hierarchy } = forest.index;
    const seen: Anchor[] = [];
    if (forest.anchorCount <= SMALL_GROUP) this.collectRange(0, hierarchy.rankOf.length, SMALL_GROUP, seen);
    else if (hierarchy.isCapped(this.collectLowestCrowd(node, seen))) this.collectByRank(node, seen);
    this.keepNearest(node, seen);
  }

  /** Gallops from the likely level, then bisects. Knowing is monotone, so the crowd only grows upwards. */
  private collectLowestCrowd(node: number, seen: Anchor[]): number {
    const { hierarchy } = this.forest.index;
    let sparse = -1;
    let crowded = hierarchy.levelCount;
    let few: Anchor[] = [];
    let many: Anchor[] = [];
    let level = this.likelyLevel;
    for (let stride = 1; crowded - sparse > 1; stride *= 2) {
      this.isComplete = true;
      const found = this.collectNeighbourhood(node, level);
      if (found.length >= CROWD) [crowded, many] = [level, found];
      else [sparse, few] = [level, found];
      // Lower levels could only show some of the same anchors again.
      if (crowded === level && this.isComplete && found.length <= 4 * CROWD) break;
      if (sparse < 0) level = Math.max(0, crowded - stride);
      else if (crowded === hierarchy.levelCount) level = Math.min(crowded - 1, sparse + stride);
      else level = (sparse + crowded) >> 1;
    }
    for (const anchor of few) seen.push(anchor);
    for (const anchor of many) seen.push(anchor);
    this.likelyLevel = Math.min(crowded, hierarchy.levelCount - 1);
    return this.likelyLevel;
  }

  private collectNeighbourhood(node: number, level: number): Anchor[] {
    const { hierarchy } = this.forest.index;
    const { firstRank, endRank } = hierarchy;
    const own = hierarchy.ancestorAt(hierarchy.leafOf[node], level);
    const found: Anchor[] = [];
    this.collectRange(firstRank[own], endRank[own], CROWD, found);
    const count = hierarchy.neighbours(own, level);
    // Most sets are empty, and near sets have near ranks, so one gap between anchors rules out many.
    let gapStart = 0;
    let gapEnd = 0;
    for (let at = 0; at < count && found.length < MOST_SEEN; at++) {
      const set = hierarchy.found[at];
      if (firstRank[set] >= gapStart && endRank[set] <= gapEnd) continue;
      gapStart = firstRank[set];
      gapEnd = this.forest.anchors.atOrAfter(gapStart)?.rank ?? hierarchy.rankOf.length;
      if (gapEnd < endRank[set]) this.collectRange(gapEnd, endRank[set], CROWD, found);
    }
    this.forest.stepCount += count + 1;
    return found;
  }

  private collectRange(firstRank: number, endRank: number, most: number, found: Anchor[]): void {
    let rank = firstRank;
    for (let taken = 0; taken < most; taken++) {
      const anchor = rank < endRank ? this.forest.anchors.atOrAfter(rank) : null;
      if (anchor === null || anchor.rank >= endRank) return;
      found.push(anchor);
      rank = anchor.rank + 1;
    }
    this.isComplete = false;
  }

  private collectByRank(node: number, found: Anchor[]): void {
    let rank = this.forest.index.hierarchy.rankOf[node];
    this.collectRange(rank, this.forest.index.topology.nodeCount, CAPPED_RANK_WINDOW, found);
    for (let taken = 0; taken < CAPPED_RANK_WINDOW; taken++) {
      const anchor = this.forest.anchors.atOrBefore(rank - 1);
      if (anchor === null) return;
      found.push(anchor);
      rank = anchor.rank;
    }
  }

  private keepNearest(node: number, seen: Anchor[]): void {
    const { metric } = this.forest.index;
    const anchors: Anchor[] = [];
    const distances: number[] = [];
    const visit = ++this.visit;
    for (const anchor of seen) {
      if (anchor.visit === visit || anchor.node === node) continue;
      anchor.visit = visit;
      const distance = metric.distance(node, anchor.node);
      if (anchors.length === CROWD && distance >= distances[CROWD - 1]) continue;
      let at = Math.min(anchors.length, CROWD - 1);
      for (; at > 0 && distances[at - 1] > distance; at--) {
        anchors[at] = anchors[at - 1];
        distances[at] = distances[at - 1];
      }
      anchors[at] = anchor;
      distances[at] = distance;
    }
    this.anchors = anchors;
    this.distances = distances;
  }
}
