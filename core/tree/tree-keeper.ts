import type { Pausing } from "../graph/pausing.ts";
import type { NodeLink } from "../graph/topology.ts";
import type { NetworkIndex } from "../index/network-index.ts";
import type { LiveGraph } from "../network/live-graph.ts";
import type { Edge } from "./forest/anchor.ts";
import type { LinkChanges } from "./link-journal.ts";

/** The links as they are at one time. */
export interface LiveLinks {
  /** Of exactly these links, or null until one is built. */
  readonly index: NetworkIndex | null;
  /** Whether no link is shunned. */
  readonly isCalm: boolean;
  readonly liveGraph: LiveGraph;
}

/** What may be wrong with a tree. */
export interface Damage {
  /** Members that it is to serve no longer, and others that it is to serve now. All that it serves must be connected. */
  readonly lost: readonly number[];
  readonly gained: readonly number[];
  /** By `pairOf`, all of its links that can have changed. Null for any. */
  readonly suspects: readonly number[] | null;
}

/** Keeps a tree over a changing set of members, whose leaves are all members. */
export interface TreeKeeper {
  readonly cost: number;
  /** The index that guides it, which may be of earlier links. */
  readonly guide: NetworkIndex | null;
  /** A drained node that the tree uses like any other, or -1. */
  exempt: number;
  join(node: number): void;
  leave(node: number): void;
  /** Goes on with changed links, in constant time. If they may lack part of the tree, `mend` must follow. */
  adopt(links: LiveLinks): void;
  /** Fits the tree to the links and members, with little change. */
  mend(damage: Damage): Pausing;
  /** Leaves what is drained, where there is another way. */
  evacuate(): Pausing;
  /** The same for a tree that has only grown since, without a look at all of it. */
  evacuateAfterGrowth(): Pausing;
  /** Takes another guide, or none if the index lacks part of the tree. */
  guideBy(index: NetworkIndex): Pausing;
  dropGuide(): void;
  /** Needs a guide. It never raises the cost, and adds no shunned link. Gives the restless ones that it wanted. */
  improve(): Pausing<number[]>;
  edges(): Pausing<readonly Edge[]>;
  /** The net change of the links since the last call. A link whose weight changed is in both lists. */
  takeChanges(): LinkChanges;
}

export interface StoredTree {
  readonly members: readonly number[];
  readonly links: readonly NodeLink[];
}
