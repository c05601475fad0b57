import type { NodeLink } from "../graph/topology.ts";
import { DynamicTree as InnerTree, type TreeOptions } from "../tree/dynamic-tree.ts";
import type { LinkChanges } from "../tree/link-journal.ts";
import { checkNode, checkNumber, checkObject, checkSlack, checkThis } from "./arguments.ts";
import { innerOf, type NetworkIndex } from "./network.ts";

/** A cheap Steiner tree over a changing set of members, without the parts that only the daemon needs. */
export class DynamicTree {
  readonly #tree: InnerTree;
  readonly #nodeCount: number;

  constructor(index: NetworkIndex, options: TreeOptions = {}) {
    const inner = innerOf(index);
    this.#tree = new InnerTree(inner, { slack: checkSlack(checkObject("options", options).slack) });
    this.#nodeCount = inner.topology.nodeCount;
  }

  get memberCount(): number {
    return this.#tree.memberCount;
  }

  /** The sum of the links' weights. */
  get cost(): number {
    return this.#tree.cost;
  }

  has(node: number): boolean {
    checkThis(this, DynamicTree, "tree");
    return this.#tree.has(checkNumber("node", node));
  }

  members(): number[] {
    checkThis(this, DynamicTree, "tree");
    return this.#tree.members();
  }

  links(): NodeLink[] {
    checkThis(this, DynamicTree, "tree");
    return this.#tree.links();
  }

  /** Does nothing for a member. Throws, and changes nothing, when no path leads to the other members. */
  join(node: number): void {
    checkThis(this, DynamicTree, "tree");
    this.#tree.join(checkNode("node", node, this.#nodeCount));
  }

  /** Does nothing for a node that is no member. */
  leave(node: number): void {
    checkThis(this, DynamicTree, "tree");
    this.#tree.leave(checkNumber("node", node));
  }

  /** The net change of the links since the last call. */
  takeChanges(): LinkChanges {
    checkThis(this, DynamicTree, "tree");
    return this.#tree.takeChanges();
  }
}
