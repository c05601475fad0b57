import { addEdge, noEdges } from "../../graph/edge-list.ts";
import { buildGraph } from "../../graph/graph.ts";
import type { Metric } from "../../graph/metric.ts";
import type { Graph } from "../../graph/topology.ts";
import type { Hierarchy } from "./hierarchy.ts";
import { meet } from "./meet.ts";
import { extractSubtree, type Subset } from "./subtree.ts";

/** A sparse graph over a query's nodes, whose shortest paths are at least the true distances. */
export interface Pseudospanner {
  /** The distinct query nodes, in order of first mention. */
  readonly nodes: Int32Array;
  /** Over positions in `nodes`, and connected on each island. */
  readonly graph: Graph;
  /** The most by which a shortest path exceeds the true distance, as a factor. Null where none is proved. */
  readonly stretch: number | null;
}

/** Larger families read their stored meetings, in place of trying every pair. */
const SMALL_FAMILY = 16;
/** Under the cap nothing else keeps the number of pairs linear. */
const CAPPED_PAIRS_PER_NODE = 128;

/**
 * Nodes that meet at level j are at least reach * p(j) / 2 apart. The edge of their meeting overstates that
 * by under 8 p(j), and the way from each to its representative adds under 8 p(j). So the stretch is at
 * most 1 + this / reach.
 */
export const SPANNER_EXCESS = 48;

/** One edge for each meeting among the nodes' subsets, at its stored estimate. It asks for no distance. */
export function buildPseudospanner(hierarchy: Hierarchy, query: ArrayLike<number>): Pseudospanner {
  const nodes = Int32Array.from(new Set(Array.from(query)));
  const roots = extractSubtree(hierarchy, nodes);
  const isCapped = roots.some((root) => root.level > 0 && hierarchy.isCapped(root.level));
  const finder = new EdgeFinder(hierarchy, nodes, isCapped ? CAPPED_PAIRS_PER_NODE * nodes.length : Infinity);
  const subsets = [...roots];
  for (const subset of subsets) for (const child of subset.children) subsets.push(child);
  // From the bottom up, so that a limit on pairs leaves out long edges rather than short ones.
  for (const subset of subsets.reverse()) finder.linkFamily(subset);
  const isProved = !isCapped && hierarchy.roundingAllowance === 0;
  return {
    nodes,
    graph: buildGraph(nodes.length, finder.edges),
    stretch: isProved ? 1 + SPANNER_EXCESS / hierarchy.reach : null,
  };
}

/** The same edges at their true lengths, which can only lower the stretch. */
export function withExactWeights({ nodes, graph, stretch }: Pseudospanner, metric: Metric): Pseudospanner {
  const { nodeCount, firstArc, arcHead } = graph;
  const arcWeight = new Float64Array(arcHead.length);
  // Arcs are sorted by head, so those that lead back to lower positions are filled in order.
  const nextArcBack = firstArc.slice(0, nodeCount);
  for (let from = 0; from < nodeCount; from++) {
    for (let arc = nextArcBack[from]; arc < firstArc[from + 1]; arc++) {
      arcWeight[arc] = metric.distance(nodes[from], nodes[arcHead[arc]]);
      arcWeight[nextArcBack[arcHead[arc]]++] = arcWeight[arc];
    }
  }
  return { nodes, graph: { ...graph, arcWeight }, stretch };
}

class EdgeFinder {
  readonly edges = noEdges();
  private pairsLeft: number;

  constructor(
    private readonly hierarchy: Hierarchy,
    private readonly nodes: Int32Array,
    mostPairs: number,
  ) {
    this.pairsLeft = mostPairs;
  }

  /** Adds the edges between nodes that lie in different children of `parent`. */
  linkFamily(parent: Subset): void {
    const { hierarchy, nodes } = this;
    const { children, level } = parent;
    const diameter = 2 * hierarchy.radius[parent.set] + hierarchy.roundingAllowance;
    for (const child of children.slice(1)) {
      const meeting = meet(hierarchy, nodes[parent.representative], nodes[child.representative]);
      this.addEdge(parent, child, Math.min(diameter, meeting?.estimate ?? diameter));
    }
    if (children.length === 0 || level === 0) return;
    if (children.length <= SMALL_FAMILY) {
      for (let at = 1; at < children.length; at++) {
        for (let before = 0; before < at; before++)
          this.linkPair(children[before], children[at], level, diameter);
      }
      return;
    }
    const { firstMeeting, meetingGuest } = hierarchy.data;
    const childBySet = new Map(children.map((child) => [hierarchy.ancestorAt(child.set, level - 1), child]));
    const mostEach = Math.max(SMALL_FAMILY, this.pairsLeft / (2 * children.length));
    for (const [set, child] of childBySet) {
      let linked = 0;
      for (let meeting = firstMeeting[set]; meeting < firstMeeting[set + 1] && linked < mostEach; meeting++) {
        const sibling = childBySet.get(meetingGuest[meeting]);
        if (sibling === undefined) continue;
        this.linkPair(child, sibling, level, diameter);
        linked++;
      }
    }
  }

  /**
   * The two subsets are known to meet at `knownLevel`, with that estimate. If they still do at the level where
   * the higher one is formed, it is split; otherwise their first meeting speaks for all their nodes.
   */
  private linkPair(first: Subset, second: Subset, knownLevel: number, knownEstimate: number): void {
    const { hierarchy } = this;
    const [higher, lower] = first.level >= second.level ? [first, second] : [second, first];
    this.pairsLeft--;
    let level = knownLevel;
    let estimate = knownEstimate;
    // Most pairs part just below the known level, so that is tried before bisecting.
    for (let low = higher.level, tried = level - 1; low < level; tried = (low + level) >> 1) {
      const higherSet = hierarchy.ancestorAt(higher.set, tried);
      const lowerSet = hierarchy.ancestorAt(lower.set, tried);
      const meeting = hierarchy.findMeeting(higherSet, lowerSet);
      const host = Math.max(higherSet, lowerSet);
      const meetingLevel = meeting < 0 ? Infinity : hierarchy.meetingLevel(host, meeting);
      if (meeting >= 0) estimate = Math.min(estimate, hierarchy.meetingEstimate(host, meeting));
      if (meetingLevel <= tried) level = meetingLevel;
      else low = tried + 1;
    }
    if (level > higher.level || higher.level === 0 || this.pairsLeft <= 0)
      this.addEdge(first, second, estimate);
    else for (const child of higher.children) this.linkPair(child, lower, higher.level, estimate);
  }

  private addEdge(first: Subset, second: Subset, weight: number): void {
    addEdge(this.edges, first.representative, second.representative, weight);
  }
}
