import { Dijkstra } from "../../graph/dijkstra.ts";
import { findArc } from "../../graph/graph.ts";
import { ITEMS_PER_PAUSE, type Pausing } from "../../graph/pausing.ts";
import type { Graph } from "../../graph/topology.ts";
import type { LinkAttributes } from "../../network/link-attributes.ts";
import { endsOf, LiveGraph, pairOf } from "../../network/live-graph.ts";
import { type Blocks, findBlocks } from "./blocks.ts";

/** What is worked out for one source or one `avoid` is kept for as many of them as fit in this many arcs. */
const CACHED_ARCS = 8_000_000;

/** By node number, and links by `pairOf`. */
export interface Avoided {
  readonly nodes: readonly number[];
  readonly links: readonly number[];
  readonly tags: readonly string[];
}

/** The live links with their attributes, and all that trees with a policy can share about them. It never changes. */
export class Terrain {
  readonly graph: Graph;
  readonly arcDelay: Float64Array;
  /** For each arc, the one that runs the other way. */
  readonly reverseArc: Int32Array;
  /** Null when no link has a toll. */
  readonly arcToll: Uint8Array | null = null;
  readonly totalWeight: number;
  private readonly cache = new Map<string, Float64Array | Blocks | Terrain>();

  /** `wholeArc` gives each arc's number in the terrain that this one is a part of. */
  constructor(
    readonly live: LiveGraph,
    readonly attributes: LinkAttributes | undefined,
    readonly wholeArc: Int32Array | null = null,
  ) {
    const { graph, shunned } = live;
    const { nodeCount, firstArc, arcHead, arcWeight } = graph;
    this.graph = graph;
    this.arcDelay =
      attributes?.delay?.map((delay, arc) => (Number.isNaN(delay) ? arcWeight[arc] : delay)) ?? arcWeight;
    this.reverseArc = new Int32Array(arcHead.length);
    // Arcs are sorted by head, so each node's are met in their order from the other side.
    const nextArc = firstArc.slice(0, nodeCount);
    let totalWeight = 0;
    for (let arc = 0; arc < arcHead.length; arc++) {
      this.reverseArc[arc] = nextArc[arcHead[arc]]++;
      totalWeight += arcWeight[arc];
    }
    this.totalWeight = totalWeight;
    for (const [from, to] of [...shunned.drained.keys(), ...shunned.restless.keys()].map(endsOf)) {
      const arc = this.arcOf(from, to);
      if (arc < 0 || live.tollOf(from, to) === 0) continue;
      this.arcToll ??= new Uint8Array(arcHead.length);
      this.arcToll[arc] = live.tollOf(from, to);
      this.arcToll[this.reverseArc[arc]] = live.tollOf(from, to);
    }
  }

  /** -1 when there is none, or no such node. */
  arcOf(from: number, to: number): number {
    return from < this.graph.nodeCount ? findArc(this.graph, from, to) : -1;
  }

  tailOf(arc: number): number {
    return this.graph.arcHead[this.reverseArc[arc]];
  }

  /** The part that is left, with the same node numbers. */
  without(avoided: Avoided): Terrain {
    if (avoided.nodes.length + avoided.links.length + avoided.tags.length === 0) return this;
    const key = `without ${JSON.stringify(avoided)}`;
    return this.recall<Terrain>(key) ?? this.remember(key, this.cutOut(avoided));
  }

  /** By node. Infinity where no path leads. */
  *leastDelays(source: number): Pausing<Float64Array> {
    const known = this.recall<Float64Array>(`delays ${source}`);
    if (known) return known;
    const search = new Dijkstra({ ...this.graph, arcWeight: this.arcDelay });
    search.start([source]);
    for (let count = 1, node = search.next(); node >= 0; node = search.next(), count++) {
      search.scan(node);
      if (count % (4 * ITEMS_PER_PAUSE) === 0) yield;
    }
    return this.remember(`delays ${source}`, search.distance);
  }

  /** Of the links without a toll, where those at the source are let off `sourceToll`. */
  *blocks(source: number, sourceToll: number): Pausing<Blocks> {
    const { arcToll, graph } = this;
    const key = `blocks ${source} ${sourceToll}`;
    const isOpen = (from: number, arc: number) =>
      !arcToll || arcToll[arc] <= (from === source || graph.arcHead[arc] === source ? sourceToll : 0);
    return this.recall<Blocks>(key) ?? this.remember(key, yield* findBlocks(graph, source, isOpen));
  }

  private recall<Value>(key: string): Value | undefined {
    const value = this.cache.get(key);
    if (value && this.cache.delete(key)) this.cache.set(key, value);
    return value as Value | undefined;
  }

  private remember<Value extends Float64Array | Blocks | Terrain>(key: string, value: Value): Value {
    const { cache, graph } = this;
    const [oldest] = cache.keys();
    if (cache.size * (graph.arcHead.length + graph.nodeCount) > CACHED_ARCS) cache.delete(oldest);
    cache.set(key, value);
    return value;
  }

  private cutOut(avoided: Avoided): Terrain {
    const { graph, attributes } = this;
    const [nodes, links, tags] = [new Set(avoided.nodes), new Set(avoided.links), new Set(avoided.tags)];
    const firstArc = new Int32Array(graph.nodeCount + 1);
    const kept: number[] = [];
    for (let from = 0; from < graph.nodeCount; from++) {
      for (let arc = graph.firstArc[from]; arc < graph.firstArc[from + 1] && !nodes.has(from); arc++) {
        const to = graph.arcHead[arc];
        const isTagged = attributes?.tags?.get(arc)?.some((tag) => tags.has(tag));
        if (!isTagged && !nodes.has(to) && !(links.size > 0 && links.has(pairOf(from, to)))) kept.push(arc);
      }
      firstArc[from + 1] = kept.length;
    }
    const wholeArc = Int32Array.from(kept);
    const pick = (values: Float64Array) => Float64Array.from(wholeArc, (arc) => values[arc]);
    const arcHead = wholeArc.map((arc) => graph.arcHead[arc]);
    const part = { ...graph, firstArc, arcHead, arcWeight: pick(graph.arcWeight) };
    const capacity = attributes?.capacity ? pick(attributes.capacity) : null;
    return new Terrain(
      new LiveGraph(part, this.live.shunned),
      { delay: pick(this.arcDelay), capacity, tags: null },
      wholeArc,
    );
  }
}
