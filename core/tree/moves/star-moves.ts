import type { Anchor, Edge } from "../forest/anchor.ts";
import type { AnchorForest } from "../forest/anchor-forest.ts";
import type { SavingTest } from "../slack.ts";
import { MedianSearch } from "./median.ts";

const MOST_PAIRS_AT_ANCHOR = 8;
/** The best centre seldom reaches the lower bound, so a search needs this much room above it to pay. */
const LEAST_ROOM = 0.01;

/** Moves that join three anchors by a star through a better centre, which makes, moves or drops a relay. */
export class StarMoves {
  private readonly median: MedianSearch;
  private readonly leastStar: (first: number, second: number, third: number) => number;

  constructor(
    private readonly forest: AnchorForest,
    private readonly saves: SavingTest,
  ) {
    this.median = new MedianSearch(forest.index);
    const { topology } = forest.index;
    const isEuclidean = topology.kind === "points" && !["MAN_2D", "MAX_2D"].includes(topology.geometry);
    this.leastStar = isEuclidean ? fermatTotal : halfPerimeter;
  }

  /** Tries a relay of degree 3 at another node. */
  moveRelay(relay: Anchor): boolean {
    const [first, second, third] = relay.edges;
    const ends = [first.across(relay).node, second.across(relay).node, third.across(relay).node];
    return this.replaceByStar(relay, [first, second, third], ends);
  }

  /** Tries a new relay between an edge and each other edge of one of its ends. */
  branchOff(anchor: Anchor, edge: Edge): boolean {
    for (let at = 0; at < Math.min(anchor.edges.length, MOST_PAIRS_AT_ANCHOR); at++) {
      const other = anchor.edges[at];
      if (other === edge) continue;
      const ends = [anchor.node, edge.across(anchor).node, other.across(anchor).node];
      if (this.replaceByStar(anchor, [edge, other], ends)) return true;
    }
    return false;
  }

  private replaceByStar(centre: Anchor, edges: readonly Edge[], ends: readonly number[]): boolean {
    const { forest, median } = this;
    const { metric } = forest.index;
    let weight = 0;
    for (const edge of edges) weight += edge.weight;
    const across2 = metric.distance(ends[0], ends[1]);
    const across1 = metric.distance(ends[0], ends[2]);
    const across0 = metric.distance(ends[1], ends[2]);
    const lowerBound = this.leastStar(across0, across1, across2);
    if (!this.saves(weight, lowerBound * (1 + LEAST_ROOM))) return false;
    // The end across from the longest side is the best centre among the ends, and a good start.
    const longest = Math.max(across0, across1, across2);
    const bestEnd = ends[longest === across0 ? 0 : longest === across1 ? 1 : 2];
    const endTotal = across0 + across1 + across2 - longest;
    if (endTotal < weight) median.run(ends, bestEnd, endTotal, lowerBound);
    else median.run(ends, centre.node, weight, lowerBound);
    if (!this.saves(weight, median.total)) return false;
    if (forest.guard && !ends.every((end) => forest.mayConnect(median.node, end))) return false;
    for (const edge of edges) forest.removeEdge(edge);
    forest.anchorAt(median.node);
    for (const end of ends) forest.connect(median.node, end);
    forest.tidy();
    return true;
  }
}

/** In any metric, no star is lighter than half the way round its three ends. */
function halfPerimeter(first: number, second: number, third: number): number {
  return (first + second + third) / 2;
}

/** The lightest star on a plane triangle with these sides. It rules out most searches among points. */
function fermatTotal(first: number, second: number, third: number): number {
  const longest = Math.max(first, second, third);
  if (longest === 0) return 0;
  // In units of the longest side, so that no square overflows.
  const short = Math.min(first, second, third) / longest;
  const middle = (first + second + third) / longest - 1 - short;
  const squares = short * short + middle * middle;
  // From 120 degrees on, the best centre is that corner.
  if (squares + short * middle <= 1) return (short + middle) * longest;
  const fourAreas = Math.sqrt(Math.max(0, 4 * (short * middle) ** 2 - (squares - 1) ** 2));
  return Math.sqrt((squares + 1 + Math.sqrt(3) * fourAreas) / 2) * longest;
}
