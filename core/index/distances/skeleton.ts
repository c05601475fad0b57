import { addEdge, noEdges } from "../../graph/edge-list.ts";
import { buildGraph, findArc } from "../../graph/graph.ts";
import type { Graph } from "../../graph/topology.ts";
import { type DanglingTrees, peelTrees } from "./dangling-trees.ts";
import { localOrder } from "./local-order.ts";

/**
 * A graph as junctions (J), the chains of nodes (o) between them, and the trees (t) that hang from both.
 * Only junctions need labels, since every other node leaves its chain by one of the two ends.
 *
 *     \            t - t        /
 *      J --- o --- o --- o --- J - t
 *     /                         \
 */
export interface Skeleton {
  readonly trees: DanglingTrees;
  /** The junctions, numbered from 0, with a link for the shortest chain between two of them. */
  readonly junctions: Graph;
  /** Each chain's nodes in turn, both junctions included. An index in here is a *place*. */
  readonly chainNodes: Int32Array;
  /** By place: the distance from the first node of the chain. */
  readonly along: Float64Array;
  /** Chain c has the places firstPlace[c] up to firstPlace[c + 1]. */
  readonly firstPlace: Int32Array;
  /** By node: its place if it is inside a chain, otherwise -1. */
  readonly placeOf: Int32Array;
  /** For arc a of `junctions`: the place where it starts at 2a, and where it ends at 2a + 1. */
  readonly arcPlaces: Int32Array;
}

/** The ways from each node to the junctions. Node v has exits 2v (its chain's start) and 2v + 1 (its end). */
export interface Exits {
  /** By node: the chain that it is in or hangs from, or -1 - j for junction j and its trees. */
  readonly piece: Int32Array;
  readonly junction: Int32Array;
  /** Infinity for the second exit of a node that has only one. */
  readonly length: Float64Array;
}

export function buildSkeleton(graph: Graph): { skeleton: Skeleton; exits: Exits } {
  const trees = peelTrees(graph);
  const chains = new ChainTracer(graph, trees.parent);
  const firstPlace = Int32Array.from(chains.firstPlace);
  const junctions = buildGraph(chains.junctionCount, chains.links);
  const arcPlaces = new Int32Array(2 * junctions.arcHead.length);
  const { from, to, weight } = chains.links;
  for (let chain = 0; chain < from.length; chain++) {
    const forward = findArc(junctions, from[chain], to[chain]);
    if (forward < 0 || junctions.arcWeight[forward] !== weight[chain]) continue;
    const backward = findArc(junctions, to[chain], from[chain]);
    arcPlaces[2 * forward] = arcPlaces[2 * backward + 1] = firstPlace[chain];
    arcPlaces[2 * backward] = arcPlaces[2 * forward + 1] = firstPlace[chain + 1] - 1;
  }
  const skeleton = {
    trees,
    junctions,
    chainNodes: Int32Array.from(chains.nodes),
    along: Float64Array.from(chains.along),
    firstPlace,
    placeOf: chains.placeOf,
    arcPlaces,
  };
  return { skeleton, exits: findExits(trees, chains) };
}

function findExits({ root, depth }: DanglingTrees, chains: ChainTracer): Exits {
  const piece = new Int32Array(root.length);
  const junction = new Int32Array(2 * root.length);
  const length = new Float64Array(2 * root.length);
  for (let node = 0; node < root.length; node++) {
    const place = chains.placeOf[root[node]];
    if (place < 0) {
      junction[2 * node] = junction[2 * node + 1] = chains.junctionOf[root[node]];
      piece[node] = -1 - junction[2 * node];
      length[2 * node] = depth[node];
      length[2 * node + 1] = Infinity;
    } else {
      const chain = chains.chainOf[root[node]];
      piece[node] = chain;
      junction[2 * node] = chains.links.from[chain];
      junction[2 * node + 1] = chains.links.to[chain];
      length[2 * node] = depth[node] + chains.along[place];
      length[2 * node + 1] = depth[node] + chains.remaining[place];
    }
  }
  return { piece, junction, length };
}

/** Finds the junctions and chains among the nodes that are in no dangling tree. */
class ChainTracer {
  junctionCount = 0;
  readonly junctionOf: Int32Array;
  readonly placeOf: Int32Array;
  readonly chainOf: Int32Array;
  readonly nodes: number[] = [];
  readonly along: number[] = [];
  /** By place: the distance to the chain's last node. Subtracting from the total could round it away. */
  readonly remaining: number[] = [];
  readonly firstPlace = [0];
  /** One link between junctions for each chain. */
  readonly links = noEdges();

  constructor(
    private readonly graph: Graph,
    private readonly treeParent: Int32Array,
  ) {
    const { nodeCount } = graph;
    this.junctionOf = new Int32Array(nodeCount).fill(-1);
    this.placeOf = new Int32Array(nodeCount).fill(-1);
    this.chainOf = new Int32Array(nodeCount);
    const order = localOrder(graph);
    for (const node of order) {
      if (treeParent[node] < 0 && this.degreeOf(node) !== 2) this.junctionOf[node] = this.junctionCount++;
    }
    for (const node of order) if (this.junctionOf[node] >= 0) this.traceFrom(node);
    // What is left lies on plain rings, and any one node of a ring will do as its junction.
    for (let node = 0; node < nodeCount; node++) {
      if (treeParent[node] >= 0 || this.junctionOf[node] >= 0 || this.placeOf[node] >= 0) continue;
      this.junctionOf[node] = this.junctionCount++;
      this.traceFrom(node);
    }
  }

  private degreeOf(node: number): number {
    const { firstArc, arcHead } = this.graph;
    let degree = 0;
    for (let arc = firstArc[node]; arc < firstArc[node + 1]; arc++) {
      if (this.treeParent[arcHead[arc]] < 0) degree++;
    }
    return degree;
  }

  private traceFrom(start: number): void {
    const { firstArc, arcHead } = this.graph;
    for (let arc = firstArc[start]; arc < firstArc[start + 1]; arc++) {
      const head = arcHead[arc];
      const isTraced = this.junctionOf[head] >= 0 ? head < start : this.placeOf[head] >= 0;
      if (this.treeParent[head] < 0 && !isTraced) this.traceChain(start, arc);
    }
  }

  private traceChain(start: number, startArc: number): void {
    const { firstArc, arcHead, arcWeight } = this.graph;
    const { nodes, along, remaining, links } = this;
    const first = nodes.length;
    let length = 0;
    nodes.push(start);
    along.push(0);
    for (let arc = startArc; ; ) {
      const previous = nodes[nodes.length - 1];
      const node = arcHead[arc];
      length += arcWeight[arc];
      remaining.push(arcWeight[arc]);
      nodes.push(node);
      along.push(length);
      if (this.junctionOf[node] >= 0) break;
      this.placeOf[node] = nodes.length - 1;
      this.chainOf[node] = links.from.length;
      arc = firstArc[node];
      while (arcHead[arc] === previous || this.treeParent[arcHead[arc]] >= 0) arc++;
    }
    remaining.push(0);
    for (let place = nodes.length - 2; place >= first; place--) remaining[place] += remaining[place + 1];
    this.firstPlace.push(nodes.length);
    addEdge(links, this.junctionOf[start], this.junctionOf[nodes[nodes.length - 1]], length);
  }
}
