import type { NodeLink } from "../graph/topology.ts";
import type { LinkChanges } from "./link-journal.ts";

/** A tree over a changing set of members, whose leaves are all members. */
export interface GroupTree {
  readonly memberCount: number;
  readonly cost: number;
  has(node: number): boolean;
  members(): number[];
  links(): NodeLink[];
  join(node: number): void;
  leave(node: number): void;
  takeChanges(): LinkChanges;
}

export interface StoredTree {
  readonly members: readonly number[];
  readonly links: readonly NodeLink[];
}
