import type { NodeLink } from "../graph/topology.ts";
import type { NetworkIndex } from "../index/network-index.ts";
import type { LiveGraph } from "../network/live-graph.ts";
import type { LinkChanges } from "./link-journal.ts";

/** The links as they are at one time. */
export interface LiveLinks {
  /** Of exactly these links, or null until one is built. */
  readonly index: NetworkIndex | null;
  readonly liveGraph: LiveGraph;
}

/** Work that pauses now and then. Where it yields true, the keeper may be used and changed before it goes on. */
export type Improving = Generator<true | undefined, void, void>;

/** Keeps a tree over a changing set of members, whose leaves are all members. */
export interface TreeKeeper {
  readonly cost: number;
  join(node: number): void;
  leave(node: number): void;
  /** Goes on with changed links, which still have the tree. False when these call for another keeper. */
  adopt(links: LiveLinks): boolean;
  /** Never raises the cost. `indexed` are the latest links that have an index, which may be earlier ones. */
  improve(indexed: LiveLinks & { readonly index: NetworkIndex }): Improving;
  /** The net change of the links since the last call. */
  takeChanges(): LinkChanges;
}

export interface StoredTree {
  readonly members: readonly number[];
  readonly links: readonly NodeLink[];
}
