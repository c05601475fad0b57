import { append } from "./lists.ts";
import type { Graph, NodeLink } from "./topology.ts";

type Arc = [head: number, weight: number];

/**
 * The graph with more nodes, and with links replaced or added. A weight of Infinity takes one out. No link may be
 * named twice. What lies between the changed nodes is copied in bulk.
 */
export function patchGraph(base: Graph, nodeCount: number, links: Iterable<NodeLink>): Graph {
  const arcsByNode = new Map<number, Arc[]>();
  let mostArcs = base.arcHead.length;
  for (const [from, to, weight] of links) {
    append(arcsByNode, from, [to, weight]);
    append(arcsByNode, to, [from, weight]);
    mostArcs += 2;
  }
  if (arcsByNode.size === 0 && nodeCount === base.nodeCount) return base;
  const firstArc = new Int32Array(nodeCount + 1);
  const [arcHead, arcWeight] = [new Int32Array(mostArcs), new Float64Array(mostArcs)];
  const oldFirstArc = (node: number): number => base.firstArc[Math.min(node, base.nodeCount)];
  let [nextNode, arcCount, oldArc] = [0, 0, 0];

  function copyArcsBefore(end: number): void {
    arcHead.set(base.arcHead.subarray(oldArc, end), arcCount);
    arcWeight.set(base.arcWeight.subarray(oldArc, end), arcCount);
    arcCount += end - oldArc;
    oldArc = end;
  }
  function startNodesUpTo(last: number): void {
    for (; nextNode <= last; nextNode++) firstArc[nextNode] = oldFirstArc(nextNode) + arcCount - oldArc;
  }

  for (const [node, arcs] of [...arcsByNode].sort(([one], [other]) => one - other)) {
    startNodesUpTo(node);
    const end = oldFirstArc(node + 1);
    let at = oldFirstArc(node);
    for (const [head, weight] of arcs.sort(([one], [other]) => one - other)) {
      while (at < end && base.arcHead[at] < head) at++;
      copyArcsBefore(at);
      if (at < end && base.arcHead[at] === head) oldArc = ++at;
      if (weight === Infinity) continue;
      arcHead[arcCount] = head;
      arcWeight[arcCount++] = weight;
    }
  }
  startNodesUpTo(nodeCount);
  copyArcsBefore(base.arcHead.length);
  return {
    kind: "graph",
    nodeCount,
    firstArc,
    arcHead: arcHead.subarray(0, arcCount),
    arcWeight: arcWeight.subarray(0, arcCount),
  };
}
