import { DisjointSets } from "../../graph/disjoint-sets.ts";
import { addEdge, noEdges } from "../../graph/edge-list.ts";
import { buildGraph, forEachLink } from "../../graph/graph.ts";
import type { Graph } from "../../graph/topology.ts";

/** Beyond this, links hide each other and the nodes. */
const MAX_LINKS_PER_NODE = 16;
const MAX_LINKS = 1_000_000;
const LIGHTEST_PER_NODE = 3;
/** A matrix this small is readable whole. */
const MAX_WHOLE_MATRIX_NODES = 8;

/**
 * The graph itself, or for a dense one, a minimum spanning forest and each node's lightest links,
 * as many of those as fit under MAX_LINKS.
 */
export function drawnGraph(graph: Graph, isMatrix: boolean): Graph {
  const { nodeCount, firstArc, arcHead, arcWeight } = graph;
  const isDense = arcHead.length / 2 > Math.min(MAX_LINKS, MAX_LINKS_PER_NODE * nodeCount);
  if (!isDense && !(isMatrix && nodeCount > MAX_WHOLE_MATRIX_NODES)) return graph;

  const links = noEdges();
  const keep = (node: number, arc: number): void => addEdge(links, node, arcHead[arc], arcWeight[arc]);
  visitSpanningForest(graph, keep);
  const perNode = Math.max(0, Math.min(LIGHTEST_PER_NODE, Math.floor(MAX_LINKS / nodeCount) - 1));
  for (let node = 0; node < nodeCount; node++) {
    const lightest: number[] = [];
    for (let arc = firstArc[node]; arc < firstArc[node + 1]; arc++) {
      let place = lightest.length;
      while (place > 0 && arcWeight[lightest[place - 1]] > arcWeight[arc]) place--;
      if (place >= perNode) continue;
      lightest.splice(place, 0, arc);
      if (lightest.length > perNode) lightest.pop();
    }
    for (const arc of lightest) keep(node, arc);
  }
  return buildGraph(nodeCount, links);
}

/** Boruvka's method, which spares sorting the millions of entries of a matrix. */
function visitSpanningForest(graph: Graph, visit: (node: number, arc: number) => void): void {
  const { nodeCount, firstArc, arcHead, arcWeight } = graph;
  const parts = new DisjointSets(nodeCount);
  for (let hasMerged = true; hasMerged; ) {
    const partOf = parts.roots();
    const exitArc = new Int32Array(nodeCount).fill(-1);
    const exitNode = new Int32Array(nodeCount);
    partOf.forEach((part, node) => {
      for (let arc = firstArc[node]; arc < firstArc[node + 1]; arc++) {
        if (partOf[arcHead[arc]] === part) continue;
        if (exitArc[part] >= 0 && arcWeight[exitArc[part]] <= arcWeight[arc]) continue;
        exitArc[part] = arc;
        exitNode[part] = node;
      }
    });
    hasMerged = false;
    for (const [part, arc] of exitArc.entries()) {
      if (arc < 0 || !parts.union(exitNode[part], arcHead[arc])) continue;
      visit(exitNode[part], arc);
      hasMerged = true;
    }
  }
}

/** Each link once, as flat pairs of nodes. */
export function linkPairs(graph: Graph): Int32Array {
  const pairs = new Int32Array(graph.arcHead.length);
  let at = 0;
  forEachLink(graph, (from, to) => {
    pairs[at++] = from;
    pairs[at++] = to;
  });
  return pairs;
}
