import { addEdge, noEdges } from "../../graph/edge-list.ts";
import { buildGraph } from "../../graph/graph.ts";
import { MinHeap } from "../../graph/min-heap.ts";
import type { Graph, NodeLink } from "../../graph/topology.ts";
import type { NodeMarks } from "./node-marks.ts";

const NODES_PER_TREE_NODE = 5;
const NODES_PER_MEMBER = 128;
const MOST_NODES_FOR_MEMBERS = 16_384;
const ARCS_PER_NODE = 32;
const NODES_BETWEEN_STOP_CHECKS = 4096;

/**
 * The part of a graph around a tree, without dead ends and with each chain of plain nodes as one link. The
 * nodes that are left are its junctions, and the members are the first of them.
 */
export class Region {
  /** Over the junctions. */
  readonly graph: Graph;
  /** The tree passes the junctions below this number. */
  readonly treeJunctionCount: number;
  private readonly network: Graph;
  /** Each node's place in the region. `degree` and `junctionAt` go by place. */
  private readonly places: NodeMarks;
  /** Links to nodes that are no dead ends; 0 for a dead end. */
  private readonly degree: Int32Array;
  private readonly junctionAt: Int32Array;
  private readonly junctionNodes: number[] = [];
  private chainWeight = 0;

  /** `places` must be empty, and stays in use. The region is merely smaller if `shouldStop` says so. */
  constructor(
    network: Graph,
    places: NodeMarks,
    members: readonly number[],
    links: readonly NodeLink[],
    shouldStop: () => boolean,
  ) {
    this.network = network;
    this.places = places;
    for (const member of members) this.include(member);
    for (const link of links) {
      this.include(link[0]);
      this.include(link[1]);
    }
    const treeNodeCount = places.nodes.length;
    const forMembers = Math.min(NODES_PER_MEMBER * members.length, MOST_NODES_FOR_MEMBERS);
    this.grow(NODES_PER_TREE_NODE * treeNodeCount + forMembers, shouldStop);
    this.degree = new Int32Array(places.nodes.length);
    this.dropDeadEnds(members.length);
    this.junctionAt = this.degree.map((degree, place) =>
      place < members.length || degree > 2 ? this.junctionNodes.push(places.nodes[place]) - 1 : -1,
    );
    this.treeJunctionCount = this.junctionAt.subarray(0, treeNodeCount).filter((at) => at >= 0).length;
    this.graph = this.contractChains();
  }

  /** Adds the network's links for a link between junctions. */
  expand(from: number, to: number, weight: number, links: NodeLink[]): void {
    const { firstArc, arcHead } = this.network;
    // Chains were weighed from their higher end, and a sum depends on its order.
    const start = this.junctionNodes[Math.max(from, to)];
    const end = Math.min(from, to);
    for (let arc = firstArc[start]; arc < firstArc[start + 1]; arc++) {
      if (!this.isKept(arcHead[arc])) continue;
      if (this.followChain(start, arc) !== end || this.chainWeight !== weight) continue;
      this.followChain(start, arc, links);
      return;
    }
    throw new Error(`no chain of weight ${weight} joins junctions ${from} and ${to}`);
  }

  private include(node: number): void {
    if (this.places.get(node) < 0) this.places.set(node, this.places.nodes.length);
  }

  private isKept(node: number): boolean {
    const place = this.places.get(node);
    return place >= 0 && this.degree[place] > 0;
  }

  /**
   * Takes in the nodes nearest to the tree. A `Dijkstra` has arrays as long as the network, and on a city's
   * roads making them takes ten times as long as a small tree's whole region.
   */
  private grow(mostNodes: number, shouldStop: () => boolean): void {
    const { firstArc, arcHead, arcWeight } = this.network;
    const { places } = this;
    const heap = new MinHeap();
    let arcsLeft = ARCS_PER_NODE * mostNodes;
    const scan = (node: number, distance: number) => {
      arcsLeft -= firstArc[node + 1] - firstArc[node];
      for (let arc = firstArc[node]; arc < firstArc[node + 1]; arc++) {
        if (places.get(arcHead[arc]) < 0) heap.push(arcHead[arc], distance + arcWeight[arc]);
      }
    };
    for (const node of places.nodes) scan(node, 0);
    while (heap.size > 0 && places.nodes.length < mostNodes && arcsLeft > 0) {
      const distance = heap.topPriority;
      const node = heap.pop();
      if (places.get(node) >= 0) continue;
      this.include(node);
      scan(node, distance);
      if (places.nodes.length % NODES_BETWEEN_STOP_CHECKS === 0 && shouldStop()) return;
    }
  }

  private dropDeadEnds(memberCount: number): void {
    const { firstArc, arcHead } = this.network;
    const { places, degree } = this;
    const deadEnds: number[] = [];
    places.nodes.forEach((node, place) => {
      for (let arc = firstArc[node]; arc < firstArc[node + 1]; arc++) {
        if (places.get(arcHead[arc]) >= 0) degree[place]++;
      }
      if (degree[place] === 1 && place >= memberCount) deadEnds.push(node);
    });
    for (const node of deadEnds) {
      degree[places.get(node)] = 0;
      for (let arc = firstArc[node]; arc < firstArc[node + 1]; arc++) {
        if (!this.isKept(arcHead[arc])) continue;
        const place = places.get(arcHead[arc]);
        if (--degree[place] === 1 && place >= memberCount) deadEnds.push(arcHead[arc]);
      }
    }
  }

  private contractChains(): Graph {
    const { firstArc, arcHead } = this.network;
    const chains = noEdges();
    this.junctionNodes.forEach((node, junction) => {
      for (let arc = firstArc[node]; arc < firstArc[node + 1]; arc++) {
        if (!this.isKept(arcHead[arc])) continue;
        const end = this.followChain(node, arc);
        if (end < junction) addEdge(chains, junction, end, this.chainWeight);
      }
    });
    return buildGraph(this.junctionNodes.length, chains);
  }

  /** Returns the junction at the chain's far end, and sets `chainWeight`. */
  private followChain(start: number, firstStep: number, links?: NodeLink[]): number {
    const { firstArc, arcHead, arcWeight } = this.network;
    this.chainWeight = 0;
    for (let tail = start, arc = firstStep; ; ) {
      const head = arcHead[arc];
      this.chainWeight += arcWeight[arc];
      links?.push([tail, head, arcWeight[arc]]);
      const junction = this.junctionAt[this.places.get(head)];
      if (junction >= 0) return junction;
      arc = firstArc[head];
      while (arcHead[arc] === tail || !this.isKept(arcHead[arc])) arc++;
      tail = head;
    }
  }
}
