import type { Graph, NodeLink } from "../../graph/topology.ts";
import type { NetworkIndex } from "../../index/network-index.ts";
import { NodeMarks } from "./node-marks.ts";

/**
 * Real links for a spanning tree over the members' positions. Each member follows the path to its parent
 * only as far as the links so far, so they form a tree and weigh no more than the paths.
 */
export function expandTree(index: NetworkIndex, members: readonly number[], tree: Graph): NodeLink[] {
  const { metric } = index;
  const { firstArc, arcHead } = tree;
  const onTree = NodeMarks.cleared(index);
  const links: NodeLink[] = [];
  const parent = new Int32Array(members.length);
  const waiting = [0];
  onTree.set(members[0], 0);
  for (let position = waiting.pop(); position !== undefined; position = waiting.pop()) {
    for (let arc = firstArc[position]; arc < firstArc[position + 1]; arc++) {
      if (arcHead[arc] === parent[position]) continue;
      parent[arcHead[arc]] = position;
      waiting.push(arcHead[arc]);
    }
    if (onTree.get(members[position]) >= 0) continue;
    const path = metric.path(members[position], members[parent[position]]);
    for (let at = 0; onTree.get(path[at]) < 0; at++) {
      onTree.set(path[at], 0);
      links.push([path[at], path[at + 1], metric.linkWeight(path[at], path[at + 1])]);
    }
  }
  return links;
}
