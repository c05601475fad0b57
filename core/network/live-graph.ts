import { Dijkstra } from "../graph/dijkstra.ts";
import { componentsOf, findArc } from "../graph/graph.ts";
import type { Graph } from "../graph/topology.ts";

/** One number for a link, the same in both directions. Up to 65,000 nodes it is a small integer, and so a quick key. */
export function pairOf(from: number, to: number): number {
  return from < to ? (to * (to + 1)) / 2 + from : (from * (from + 1)) / 2 + to;
}

/** The lower one first. */
export function endsOf(pair: number): [from: number, to: number] {
  const to = Math.floor((Math.sqrt(8 * pair + 1) - 1) / 2);
  return [pair - (to * (to + 1)) / 2, to];
}

interface ByPair<Value> {
  readonly size: number;
  get(pair: number): Value | undefined;
  keys(): Iterable<number>;
}

/** Links that work, but that trees should keep off. */
export interface ShunnedLinks {
  /** How many of the link and its two ends are drained. */
  readonly drained: ByPair<number>;
  /** Those that have only just changed. One that got better is to be offered later, and one that flaps is a last resort. */
  readonly restless: ByPair<{ readonly isOffered: boolean; readonly isFlapping: boolean }>;
}

const NONE: ShunnedLinks = { drained: new Map(), restless: new Map() };

/** The links that work at one time. It needs no index, and works out what it can only when asked. */
export class LiveGraph {
  private components: Int32Array | null = null;
  private search: Dijkstra | null = null;
  /** Dearer than any path, once there is a search. */
  private tollPrice = 0;

  constructor(
    readonly graph: Graph,
    readonly shunned = NONE,
  ) {}

  /** Equal exactly for nodes that live links connect. */
  get componentOf(): Int32Array {
    this.components ??= componentsOf(this.graph);
    return this.components;
  }

  /** Infinity when there is no such link or node, or it is down. */
  weightOf(from: number, to: number): number {
    const arc = from < this.graph.nodeCount ? findArc(this.graph, from, to) : -1;
    return arc < 0 ? Infinity : this.graph.arcWeight[arc];
  }

  /** How many reasons there are to use a link only as a last resort. That the node `exempt` is drained is none. */
  tollOf(from: number, to: number, exempt = -1): number {
    const drainCount =
      (this.shunned.drained.get(pairOf(from, to)) ?? 0) - (from === exempt || to === exempt ? 1 : 0);
    return drainCount + Number(this.isFlapping(from, to));
  }

  isFlapping(from: number, to: number): boolean {
    return this.shunned.restless.get(pairOf(from, to))?.isFlapping ?? false;
  }

  /** Of the paths of least toll between any source and any goal the shortest, goal first. Empty when there is none. No source may be a goal. */
  pathToNearest(sources: readonly number[], isGoal: (node: number) => boolean, exempt = -1): number[] {
    this.search ??= new Dijkstra(this.withTolls());
    const { search } = this;
    const { distance } = search;
    const { firstArc, arcHead, arcWeight } = search.graph;
    let [goal, bound] = [-1, Infinity];
    this.priceLinksAt(exempt, search.graph, exempt);
    search.start();
    for (const source of sources) search.mark(source, 0, -1);
    // Goals are noted when first seen, so that longer ways need not even wait their turn.
    for (let at = 0; at < sources.length || search.frontier < bound; at++) {
      const node = at < sources.length ? sources[at] : search.next();
      if (node < 0) break;
      for (let arc = firstArc[node], end = firstArc[node + 1]; arc < end; arc++) {
        const head = arcHead[arc];
        const through = distance[node] + arcWeight[arc];
        if (through >= bound || through >= distance[head]) continue;
        if (isGoal(head)) {
          search.mark(head, through, node);
          goal = head;
          bound = through;
        } else search.reach(head, through, node);
      }
    }
    this.priceLinksAt(exempt, search.graph, -1);
    return search.pathFrom(goal);
  }

  /** All groups share the tolled graph, so one node's exemption lasts only for a search. */
  private priceLinksAt(node: number, { arcWeight }: Graph, exempt: number): void {
    const { graph } = this;
    if (node < 0) return;
    for (let arc = graph.firstArc[node]; arc < graph.firstArc[node + 1]; arc++) {
      const head = graph.arcHead[arc];
      arcWeight[arc] = graph.arcWeight[arc] + this.tollOf(node, head, exempt) * this.tollPrice;
      arcWeight[findArc(graph, head, node)] = arcWeight[arc];
    }
  }

  private withTolls(): Graph {
    const { graph, shunned } = this;
    const tolled = [...new Set([...shunned.drained.keys(), ...shunned.restless.keys()])]
      .map(endsOf)
      .filter(([from, to]) => this.tollOf(from, to) > 0 && this.weightOf(from, to) < Infinity);
    if (tolled.length === 0) return graph;
    this.tollPrice = graph.arcWeight.reduce((sum, weight) => sum + weight, 0) || 1;
    const arcWeight = graph.arcWeight.slice();
    for (const [from, to] of tolled) {
      const price = this.tollOf(from, to) * this.tollPrice;
      arcWeight[findArc(graph, from, to)] += price;
      arcWeight[findArc(graph, to, from)] += price;
    }
    return { ...graph, arcWeight };
  }
}
