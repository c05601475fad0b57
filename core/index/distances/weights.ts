import { findArc } from "../../graph/graph.ts";
import type { Graph } from "../../graph/topology.ts";

interface WeightSummary {
  readonly lightest: number;
  /** No simple path is longer. */
  readonly longestPathBound: number;
  /** Whether lengths of paths add and subtract without rounding. */
  readonly sumsAreExact: boolean;
}

export function summarizeWeights({ nodeCount, arcWeight }: Graph): WeightSummary {
  let lightest = Infinity;
  let heaviest = 0;
  let total = 0;
  let whole = true;
  for (let arc = 0; arc < arcWeight.length; arc++) {
    lightest = Math.min(lightest, arcWeight[arc]);
    heaviest = Math.max(heaviest, arcWeight[arc]);
    total += arcWeight[arc] / 2;
    whole &&= Number.isInteger(arcWeight[arc]);
  }
  const longestPathBound = Math.min(total, heaviest * nodeCount);
  return { lightest, longestPathBound, sumsAreExact: whole && longestPathBound < 2 ** 50 };
}

export function weightOfLink(graph: Graph, from: number, to: number): number {
  const arc = findArc(graph, from, to);
  return arc < 0 ? Infinity : graph.arcWeight[arc];
}
