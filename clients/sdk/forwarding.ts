import { type Forwarding, type ForwardingEntry, listForwarding } from "../../core/forwarding/entries.ts";
import {
  type ForwardingPlan,
  ForwardingTable as InnerTable,
} from "../../core/forwarding/forwarding-table.ts";
import type { AnyTree } from "../../core/forwarding/rooted-tree.ts";
import { withoutPauses } from "../../core/graph/pausing.ts";
import { SteinerError } from "../../core/protocol/errors.ts";
import type { Diff, Tree } from "../../core/protocol/messages.ts";
import type { TreeState } from "../../core/protocol/tree-state.ts";
import { checkThis } from "../../core/public/arguments.ts";
import { CallError } from "./call-error.ts";
import { checkDiff, checkId, checkTree, checkTreeHead } from "./tree-arguments.ts";

/** The entries that a controller has installed for one group. It starts with none. */
export class ForwardingTable {
  readonly #table = new InnerTable();

  entryOf(node: string): ForwardingEntry | undefined {
    checkThis(this, ForwardingTable, "table");
    return this.#table.entryOf(checkId("node", node));
  }

  entries(): ForwardingEntry[] {
    checkThis(this, ForwardingTable, "table");
    return this.#table.entries();
  }

  /**
   * Takes the table to `tree`, and returns the steps that do the same to the network. Given the diff that led
   * there from the last tree, it need not read the whole tree. After a gap it does, so no diff can be missed.
   */
  update(tree: AnyTree, diff?: Diff): ForwardingPlan {
    checkThis(this, ForwardingTable, "table");
    checkTreeHead("tree", tree);
    const table = this.#table;
    const mayFollow = diff && typeof tree.source === "string" && table.leadsTo(tree, diff);
    return (mayFollow && table.follow(tree, checkDiff(diff))) || table.update(checkTree("tree", tree));
  }
}

/** What `group.forwarding` answers for this tree, its refusal included. */
export function forwardingOf(tree: Tree | TreeState): Forwarding {
  try {
    return withoutPauses(listForwarding(checkTree("tree", tree)));
  } catch (error) {
    throw error instanceof SteinerError ? new CallError(error.reason, error.message, error.details) : error;
  }
}

/** The steps from the entries of one tree to those of any other. Null stands for no entries. */
export function planForwarding(before: Tree | TreeState | null, after: Tree | TreeState): ForwardingPlan {
  const table = new InnerTable();
  if (before) table.update(checkTree("before", before));
  return table.update(checkTree("after", after));
}
