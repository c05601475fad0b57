import { ITEMS_PER_PAUSE, type Pausing } from "../../../core/graph/pausing.ts";
import { quote } from "../../../core/network/quote.ts";
import type { TreeState } from "../../../core/protocol/tree-state.ts";

/** Throws unless the links are a tree over the reachable members. It needs no network. */
export function* checkTree({ links, members, unreachable }: TreeState): Pausing {
  const parents = new Map<string, string>();
  const degrees = new Map<string, number>();
  const rootOf = (start: string): string => {
    let node = start;
    for (let parent = parents.get(node); parent !== undefined; parent = parents.get(node)) {
      const next = parents.get(parent) ?? parent;
      parents.set(node, next);
      node = next;
    }
    return node;
  };
  let handled = 0;
  for (const [from, to] of links.values()) {
    const [fromRoot, toRoot] = [rootOf(from), rootOf(to)];
    if (fromRoot === toRoot) throw new Error(`its links form a loop through ${quote(from)}`);
    parents.set(fromRoot, toRoot);
    degrees.set(from, (degrees.get(from) ?? 0) + 1).set(to, (degrees.get(to) ?? 0) + 1);
    if (++handled % ITEMS_PER_PAUSE === 0) yield;
  }
  for (const member of members) {
    // Marked as no leaf, and counted as a node even without a link.
    if (!unreachable.has(member)) degrees.set(member, Infinity);
    if (++handled % ITEMS_PER_PAUSE === 0) yield;
  }
  if (degrees.size > links.size + 1) throw new Error("its links do not connect its members");
  for (const [node, degree] of degrees) {
    if (degree === 1) throw new Error(`its links end at ${quote(node)}, which is no member`);
  }
}
