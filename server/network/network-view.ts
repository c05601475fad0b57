import { Map as ImmutableMap } from "immutable";
import { patchGraph } from "../../core/graph/patch-graph.ts";
import type { Graph, NodeLink } from "../../core/graph/topology.ts";
import type { NetworkIndex } from "../../core/index/network-index.ts";
import { endsOf, LiveGraph } from "../../core/network/live-graph.ts";
import type { Network } from "../../core/network/network.ts";
import type { NodeNames } from "../../core/network/node-names.ts";
import type { LiveLinks } from "../../core/tree/tree-keeper.ts";
import { Changes, type Patch } from "./changes.ts";
import { type Delta, deltaOf, NO_DELTA } from "./delta.ts";
import { HoldDown } from "./hold-down.ts";
import { Setbacks } from "./setbacks.ts";

export type IndexedView = NetworkView & { readonly index: NetworkIndex };

/** The island of a node that is down, on which nobody is served. */
export const NO_ISLAND = -1;

/** The network at one revision. It never changes, so work in steps can keep to one. */
export class NetworkView implements LiveLinks {
  /** Orders this daemon's views. It counts up by one, whatever the store's numbers do. */
  readonly revision: number = 0;
  /** The store's number for this network, which is the one that clients see. */
  readonly storedRevision: number = 0;
  /** From the revision before. */
  readonly delta: Delta = NO_DELTA;
  /** An index of exactly these links, or null until one is built. */
  readonly index: NetworkIndex | null = null;
  readonly holdDown: HoldDown = HoldDown.NONE;
  /** For each usable link that has any, by `pairOf`: how many of it and its two ends are drained. */
  readonly drained = ImmutableMap<number, number>();
  private setbacks = Setbacks.NONE;
  /** A graph that is built, and the weights that have changed since, by `pairOf`. */
  private base: Graph | null = null;
  private weights = ImmutableMap<number, number>();
  private built: LiveGraph | null = null;
  private cutsOff: boolean | null = null;

  private constructor(readonly changes: Changes) {}

  static ofFile(network: Network, index: NetworkIndex): IndexedView {
    return new NetworkView(Changes.none(network)).withIndex(index);
  }

  /** As its file has it. */
  get file(): Network {
    return this.changes.file;
  }

  /** Nothing keeps these from one view to the next. */
  get names(): NodeNames {
    return this.changes.names;
  }

  get isQuiet(): boolean {
    return this.holdDown.restless.size === 0;
  }

  get isCalm(): boolean {
    return this.isQuiet && this.drained.size === 0;
  }

  /** False when the ends of every link that this revision took away are still joined. */
  get mayCutOff(): boolean {
    this.cutsOff ??= this.delta.moves.some(({ pair, is }) => {
      const [from, to] = endsOf(pair);
      return is.weight === Infinity && this.islandAt(from) !== this.islandAt(to);
    });
    return this.cutsOff;
  }

  /** Built on demand, so a network that never changes is held only once. */
  get liveGraph(): LiveGraph {
    if (this.built) return this.built;
    const { topology } = this.file;
    if (topology.kind !== "graph") throw new Error("a set of points has no links");
    const links = Array.from(this.weights, ([pair, weight]): NodeLink => [...endsOf(pair), weight]);
    const indexed = this.index?.topology;
    const graph =
      indexed?.kind === "graph" ? indexed : patchGraph(this.base ?? topology, this.names.count, links);
    [this.base, this.weights] = [graph, this.weights.clear()];
    this.built = new LiveGraph(graph, { drained: this.drained, restless: this.holdDown.restless });
    return this.built;
  }

  /** The next revision, without an index. It takes time only for what the patch changes. */
  next(storedRevision: number, changes: Changes, patch: Patch, nowMs: number): NetworkView {
    const delta = deltaOf(this.changes, changes, patch);
    const revision = this.revision + 1;
    let { weights, drained } = this;
    for (const { pair, was, is } of delta.moves) {
      if (is.weight !== was.weight) weights = weights.set(pair, is.weight);
      drained = is.drainCount > 0 ? drained.set(pair, is.drainCount) : drained.delete(pair);
    }
    const holdDown = this.holdDown.after(delta.moves, revision, nowMs, this.setbacks);
    const setbacks = this.setbacks.after(delta, revision);
    const fields = { revision, storedRevision, delta, holdDown, setbacks, drained, base: this.base, weights };
    return Object.assign(new NetworkView(changes), fields);
  }

  /** The next revision, of the same links. One that no longer flaps may be a way round a drained one. */
  withHoldDown(holdDown: HoldDown): NetworkView {
    const opens = this.holdDown.restless.some((one, pair) => one.isFlapping && !holdDown.restless.has(pair));
    return this.copy({
      revision: this.revision + 1,
      delta: { ...NO_DELTA, opens },
      holdDown,
      built: null,
      cutsOff: null,
    });
  }

  withIndex(index: NetworkIndex): IndexedView {
    return this.copy({ index });
  }

  isLaterThan(other: NetworkView): boolean {
    return this.revision === other.revision ? !!this.index && !other.index : this.revision > other.revision;
  }

  /** Equal for two nodes that are up exactly when a path joins them. Not comparable between views. */
  islandOf(id: string): number {
    const { nodes, names } = this.changes;
    return nodes.size > 0 && nodes.get(id)?.down ? NO_ISLAND : this.islandAt(names.resolve(id));
  }

  /** Infinity when there is no such link, or it cannot be used. */
  weightOf(from: number, to: number): number {
    return this.index ? this.index.metric.linkWeight(from, to) : this.liveGraph.weightOf(from, to);
  }

  private islandAt(node: number): number {
    return this.index ? this.index.hierarchy.rootOf(node) : this.liveGraph.componentOf[node];
  }

  private copy<Fields extends object>(fields: Fields): NetworkView & Fields {
    return Object.assign(new NetworkView(this.changes), this, fields);
  }
}
