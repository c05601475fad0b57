import { DisjointSets } from "../../graph/disjoint-sets.ts";
import type { Anchor } from "../forest/anchor.ts";
import type { AnchorForest } from "../forest/anchor-forest.ts";
import type { Bands } from "./bands.ts";

/**
 * Checks that anchors which are close on one level are joined by light edges, and swaps a heavy edge out
 * wherever they are not. This finds what local repair cannot, such as the short link on the far side of a
 * ring whose gap has widened. Returns whether it changed the tree.
 */
export function sweepLevel(forest: AnchorForest, bands: Bands, level: number): boolean {
  const { hierarchy, metric } = forest.index;
  const lightLimit = bands.lightLimit(level);
  const setOf = ({ node }: Anchor): number =>
    hierarchy.ancestorAt(hierarchy.leafOf[node], Math.max(0, level));
  let swapped = false;

  function offer(from: Anchor, to: Anchor): void {
    if (from === to || !from.isAlive || !to.isAlive) return;
    const heaviest = forest.heaviestEdge(from, to);
    // The distance can exceed the limit only where the triangle inequality fails.
    if (heaviest.weight <= lightLimit || metric.distance(from.node, to.node) > lightLimit) return;
    if (forest.swap(heaviest, from.node, to.node)) swapped = true;
  }

  // The first anchor of each occupied set represents it.
  const representatives: Anchor[] = [];
  const slotOfSet = new Map<number, number>();
  for (let anchor = forest.anchors.atOrAfter(0); anchor; ) {
    const set = setOf(anchor);
    slotOfSet.set(set, representatives.push(anchor) - 1);
    anchor = forest.anchors.atOrAfter(hierarchy.endRank[set]);
  }

  if (level >= 0) {
    // Light paths chain, so a spanning forest of the meetings is enough.
    const checked = new DisjointSets(representatives.length);
    for (const [set, slot] of slotOfSet) {
      const count = hierarchy.neighbours(set, level);
      forest.stepCount += count + 1;
      for (let at = 0; at < count; at++) {
        const other = hierarchy.found[at] < set ? slotOfSet.get(hierarchy.found[at]) : undefined;
        if (other !== undefined && checked.union(slot, other))
          offer(representatives[slot], representatives[other]);
      }
    }
  }

  // This catches a cluster that hangs by a long edge inside a set that another anchor represents.
  const longWeight = level < 0 ? 0 : hierarchy.reach * hierarchy.scale(level);
  for (const edge of [...bands.edgesFrom(longWeight)]) {
    for (const end of [edge.start, edge.end]) {
      const slot = slotOfSet.get(setOf(end));
      if (slot !== undefined) offer(end, representatives[slot]);
    }
  }
  return swapped;
}
