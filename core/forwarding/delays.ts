import { Dijkstra } from "../graph/dijkstra.ts";
import type { Metric } from "../graph/metric.ts";
import { ITEMS_PER_PAUSE, type Pausing } from "../graph/pausing.ts";
import type { Graph } from "../graph/topology.ts";
import type { NodeNames } from "../network/node-names.ts";
import { requireSource } from "./entries.ts";
import { type AnyTree, rootTree } from "./rooted-tree.ts";

/** A member's distances from the source, in the unit of the links' weights. */
interface MemberDelay {
  node: string;
  /** Null for a member that the tree does not reach. */
  treeDistance: number | null;
  /** Null where there is no path. */
  shortestDistance: number | null;
}

/** `live` is the index's metric, or the links themselves while there is no index. */
export function* listDelays(tree: AnyTree, names: NodeNames, live: Metric | Graph): Pausing<MemberDelay[]> {
  const source = requireSource(tree);
  const rooted = yield* rootTree(tree, source);
  const from = names.find(source);
  const paths = "firstArc" in live ? new Dijkstra(live) : live;
  if (paths instanceof Dijkstra) paths.start(from < 0 ? [] : [from]);
  const delays: MemberDelay[] = [];
  for (const node of tree.members) {
    const to = names.find(node);
    let shortest = Infinity;
    if (from >= 0 && to >= 0)
      shortest = paths instanceof Dijkstra ? yield* searchOn(paths, to) : paths.distance(from, to);
    const treeDistance = rooted.get(node)?.distance ?? null;
    delays.push({ node, treeDistance, shortestDistance: shortest === Infinity ? null : shortest });
    yield;
  }
  return delays;
}

/** Takes the search only as far as this node needs. It goes arc by arc, since one node may have most of them. */
function* searchOn(search: Dijkstra, to: number): Pausing<number> {
  const { firstArc, arcHead, arcWeight } = search.graph;
  const { distance } = search;
  for (let work = 0; search.frontier < distance[to]; ) {
    const node = search.next();
    if (node < 0) break;
    for (let arc = firstArc[node]; arc < firstArc[node + 1]; arc++) {
      if (++work % ITEMS_PER_PAUSE === 0) yield;
      const through = distance[node] + arcWeight[arc];
      if (through < distance[arcHead[arc]]) search.reach(arcHead[arc], through, node);
    }
  }
  return distance[to];
}
