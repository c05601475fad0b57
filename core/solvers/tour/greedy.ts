import { DisjointSets } from "../../graph/disjoint-sets.ts";
import { addEdge, type EdgeList, edgesOf, lightestFirst, noEdges } from "../../graph/edge-list.ts";
import type { Hierarchy } from "../../index/hierarchy/hierarchy.ts";
import { buildPseudospanner } from "../../index/hierarchy/pseudospanner.ts";
import type { Candidates } from "./candidates.ts";
import type { Price } from "./prices.ts";

/** A round that leaves more than this share of the paths is the last, which keeps the total near-linear. */
const STALLED_SHARE = 0.9;

/**
 * Takes the cheapest legs that keep the stops in paths: first among the candidates, then in rounds on the
 * pseudospanner of the paths' ends. Paths that are left over follow each other in the hierarchy's order.
 */
export function greedyTour(
  hierarchy: Hierarchy,
  nodes: Int32Array,
  candidates: Candidates,
  price: Price,
  mustStop: () => boolean,
): Int32Array {
  const paths = new Paths(nodes.length);
  const legs = noEdges();
  for (let stop = 0; stop < nodes.length; stop++) {
    for (let at = candidates.first[stop]; at < candidates.first[stop + 1]; at++) {
      addEdge(legs, stop, candidates.stop[at], candidates.price[at]);
    }
  }
  paths.takeCheapest(legs);

  let ends = Array.from(nodes.keys()).filter((stop) => paths.isEnd(stop));
  for (let before = Infinity; paths.count > 1 && paths.count <= STALLED_SHARE * before && !mustStop(); ) {
    before = paths.count;
    const endNodes = ends.map((stop) => nodes[stop]);
    const edges = edgesOf(buildPseudospanner(hierarchy, endNodes).graph);
    const [from, to] = [edges.from, edges.to].map((side) => side.map((position) => ends[position]));
    paths.takeCheapest({ from, to, weight: from.map((stop, edge) => price(stop, to[edge])) });
    ends = ends.filter((stop) => paths.isEnd(stop));
  }
  return paths.chain(
    ends.sort((one, other) => hierarchy.rankOf[nodes[one]] - hierarchy.rankOf[nodes[other]]),
  );
}

class Paths {
  count: number;
  /** Two slots for each stop, filled in order, with -1 in a free one. */
  private readonly beside: Int32Array;
  private readonly sets: DisjointSets;

  constructor(stopCount: number) {
    this.count = stopCount;
    this.beside = new Int32Array(2 * stopCount).fill(-1);
    this.sets = new DisjointSets(stopCount);
  }

  isEnd(stop: number): boolean {
    return this.beside[2 * stop + 1] < 0;
  }

  takeCheapest(legs: EdgeList): void {
    const { beside } = this;
    for (const leg of lightestFirst(legs)) {
      const from = legs.from[leg];
      const to = legs.to[leg];
      if (!this.isEnd(from) || !this.isEnd(to) || !this.sets.union(from, to)) continue;
      beside[2 * from + (beside[2 * from] < 0 ? 0 : 1)] = to;
      beside[2 * to + (beside[2 * to] < 0 ? 0 : 1)] = from;
      this.count--;
    }
  }

  /** All stops, each path entered at whichever of its ends is listed first. */
  chain(ends: readonly number[]): Int32Array {
    const { beside } = this;
    const order = new Int32Array(beside.length / 2);
    const isTaken = new Uint8Array(order.length);
    let count = 0;
    for (const end of ends) {
      for (let stop = end, previous = -1; stop >= 0 && !isTaken[stop]; ) {
        isTaken[stop] = 1;
        order[count++] = stop;
        const next = beside[2 * stop + (beside[2 * stop] === previous ? 1 : 0)];
        previous = stop;
        stop = next;
      }
    }
    return order;
  }
}
