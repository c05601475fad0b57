import { Map as ImmutableMap } from "immutable";
import type { Graph, NodeLink } from "../../core/graph/topology.ts";
import { weightOfLink } from "../../core/index/distances/weights.ts";
import type { NetworkIndex } from "../../core/index/network-index.ts";
import { LiveGraph } from "../../core/network/live-graph.ts";
import type { Network } from "../../core/network/network.ts";
import type { NodeNames } from "../../core/network/node-names.ts";
import type { LiveLinks } from "../../core/tree/tree-keeper.ts";
import { type ChangedLinks, differenceAt, type LiveLink, NO_CHANGES } from "./changed-links.ts";

export type IndexedView = NetworkView & { readonly index: NetworkIndex };

/** A graph that is built, and the links that have changed since, by `linkKey`. */
interface GraphRecipe {
  readonly base: Graph | null;
  readonly overrides: ImmutableMap<string, LiveLink>;
}

/** The live links at one revision. It never changes, so work in steps can keep to one. */
export class NetworkView implements LiveLinks {
  readonly network: Network;
  /** Orders this daemon's views. It counts up by one, whatever the store's numbers do. */
  readonly revision: number = 0;
  /** The store's number for these links, which is the one that clients see. */
  readonly storedRevision: number = 0;
  readonly changes: ChangedLinks = NO_CHANGES;
  /** By `linkKey`, the links that differ from the revision before. */
  readonly changedKeys: readonly string[] = [];
  /** An index of exactly these links, or null until one is built. */
  readonly index: NetworkIndex | null = null;
  private recipe: GraphRecipe = { base: null, overrides: ImmutableMap() };
  private builtGraph: LiveGraph | null = null;

  private constructor(network: Network) {
    this.network = network;
  }

  static ofFile(network: Network, index: NetworkIndex): IndexedView {
    return new NetworkView(network).withIndex(index);
  }

  /** Nothing keeps these from one view to the next. */
  get names(): NodeNames {
    return this.network.names;
  }

  /** Built on demand, so a network that never changes is held only once. */
  get liveGraph(): LiveGraph {
    const { topology, names } = this.network;
    if (topology.kind !== "graph") throw new Error("a set of points has no links");
    this.builtGraph ??= new LiveGraph(
      this.recipe.base ?? topology,
      Array.from(
        this.recipe.overrides.values(),
        ([from, to, weight]): NodeLink => [names.resolve(from), names.resolve(to), weight],
      ),
    );
    return this.builtGraph;
  }

  /** The next revision, without an index. Only the links under `keys` can differ, and only they are looked at. */
  next(storedRevision: number, changes: ChangedLinks, keys: Iterable<string>): NetworkView {
    const view = new NetworkView(this.network);
    const changedKeys: string[] = [];
    const { base, overrides } = this.builtGraph
      ? { ...view.recipe, base: this.builtGraph.graph }
      : this.recipe;
    const withChanges = overrides.withMutations((draft) => {
      for (const key of keys) {
        const link = differenceAt(this.changes, changes, key);
        if (link) draft.set(key, link);
        if (link) changedKeys.push(key);
      }
    });
    view.recipe = { base, overrides: withChanges };
    return Object.assign(view, { revision: this.revision + 1, storedRevision, changes, changedKeys });
  }

  withIndex(index: NetworkIndex): IndexedView {
    return Object.assign(new NetworkView(this.network), this, { index });
  }

  isLaterThan(other: NetworkView): boolean {
    return this.revision === other.revision ? !!this.index && !other.index : this.revision > other.revision;
  }

  /** Equal for two nodes exactly when a path joins them. Not comparable between views. */
  islandOf(node: number): number {
    return this.index ? this.index.hierarchy.rootOf(node) : this.liveGraph.componentOf[node];
  }

  /** Infinity when there is no such link, or it is down. */
  weightOf(from: number, to: number): number {
    if (!this.index) return this.liveGraph.weightOf(from, to);
    const { topology, metric } = this.index;
    return topology.kind === "graph" ? weightOfLink(topology, from, to) : metric.distance(from, to);
  }
}
