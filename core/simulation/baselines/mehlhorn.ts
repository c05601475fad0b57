import { Dijkstra } from "../../graph/dijkstra.ts";
import { DisjointSets } from "../../graph/disjoint-sets.ts";
import { MinHeap } from "../../graph/min-heap.ts";
import type { Graph, NodeLink } from "../../graph/topology.ts";

/**
 * The baseline that recomputes: Mehlhorn's 2-approximation, then a minimum spanning tree of the nodes that
 * it used, then pruning. Scratch space is allocated once, so a call costs about one full Dijkstra search.
 */
export class Mehlhorn {
  private readonly heap = new MinHeap();
  private readonly search: Dijkstra;
  /** For each node: the position of the nearest member. */
  private readonly region: Int32Array;
  /** 1 for a node that the first tree uses, 2 once the spanning tree has reached it. */
  private readonly state: Uint8Array;
  private readonly childCount: Int32Array;

  constructor(private readonly graph: Graph) {
    this.search = new Dijkstra(graph);
    this.region = new Int32Array(graph.nodeCount);
    this.state = new Uint8Array(graph.nodeCount);
    this.childCount = new Int32Array(graph.nodeCount);
  }

  /** The members must be distinct and connected. */
  solve(members: readonly number[]): { cost: number; links: NodeLink[] } {
    if (members.length < 2) return { cost: 0, links: [] };
    const used = this.joinRegions(members, this.growRegions(members));
    const links = this.spanAndPrune(members, used);
    return { cost: links.reduce((sum, link) => sum + link[2], 0), links };
  }

  /** One search from all members. Returns the links between regions as triples: node, node, path length. */
  private growRegions(members: readonly number[]): number[] {
    const { firstArc, arcHead, arcWeight } = this.graph;
    const { search, region } = this;
    const { distance } = search;
    const bridges: number[] = [];
    search.start(members);
    for (const [position, member] of members.entries()) region[member] = position;
    for (let node = search.next(); node >= 0; node = search.next()) {
      const reached = distance[node];
      for (let arc = firstArc[node], end = firstArc[node + 1]; arc < end; arc++) {
        const head = arcHead[arc];
        const through = reached + arcWeight[arc];
        if (through < distance[head]) {
          region[head] = region[node];
          // A dead end leads nowhere, so it need not wait its turn.
          if (firstArc[head + 1] - firstArc[head] > 1) search.reach(head, through, node);
          else search.mark(head, through, node);
        } else if (distance[head] <= reached && region[head] !== region[node]) {
          bridges.push(node, head, through + distance[head]);
        }
      }
    }
    return bridges;
  }

  /** Kruskal over the bridges. Returns the nodes on the chosen paths. */
  private joinRegions(members: readonly number[], bridges: readonly number[]): number[] {
    const { heap, region, state } = this;
    const { previous } = this.search;
    const joined = new DisjointSets(members.length);
    const used: number[] = [];
    for (let at = 0; at < bridges.length; at += 3) heap.push(at, bridges[at + 2]);
    for (let missing = members.length - 1; missing > 0; ) {
      if (heap.size === 0) {
        for (const node of used) state[node] = 0;
        throw new RangeError("the members are not connected");
      }
      const at = heap.pop();
      if (!joined.union(region[bridges[at]], region[bridges[at + 1]])) continue;
      missing--;
      for (let end = 0; end < 2; end++) {
        for (let node = bridges[at + end]; node >= 0 && state[node] === 0; node = previous[node]) {
          state[node] = 1;
          used.push(node);
        }
      }
    }
    heap.clear();
    return used;
  }

  /** Prim over the used nodes. The search's arrays now describe each node's link to its parent. */
  private spanAndPrune(members: readonly number[], used: readonly number[]): NodeLink[] {
    const { firstArc, arcHead, arcWeight } = this.graph;
    const { heap, state, childCount } = this;
    const { distance, previous } = this.search;
    const order: number[] = [];
    for (const node of used) {
      distance[node] = Infinity;
      childCount[node] = 0;
    }
    // A member counts as its own child, so it is never pruned.
    for (const member of members) childCount[member] = 1;
    for (heap.push(members[0], 0); heap.size > 0; ) {
      const node = heap.pop();
      if (state[node] === 2) continue;
      state[node] = 2;
      order.push(node);
      for (let arc = firstArc[node], end = firstArc[node + 1]; arc < end; arc++) {
        const head = arcHead[arc];
        if (state[head] !== 1 || arcWeight[arc] >= distance[head]) continue;
        distance[head] = arcWeight[arc];
        previous[head] = node;
        heap.push(head, arcWeight[arc]);
      }
    }
    const links: NodeLink[] = [];
    for (let at = order.length - 1; at > 0; at--) {
      const node = order[at];
      if (childCount[node] === 0) continue;
      childCount[previous[node]]++;
      links.push([previous[node], node, distance[node]]);
    }
    for (const node of used) state[node] = 0;
    return links;
  }
}
