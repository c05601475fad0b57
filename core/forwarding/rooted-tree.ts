import { append } from "../graph/lists.ts";
import { eachOf, ITEMS_PER_PAUSE, type Pausing } from "../graph/pausing.ts";
import type { Link, Position } from "../protocol/messages.ts";

/** What a `Tree` and a `TreeState` have in common. */
export interface AnyTree extends Readonly<Position> {
  readonly group: string;
  readonly source: string | null;
  readonly members: Iterable<string>;
  readonly unreachable: Iterable<string>;
  readonly links: { values(): Iterable<Link> };
}

interface RootedNode {
  readonly node: string;
  /** Null at the source. */
  upstream: string | null;
  readonly downstream: string[];
  /** From the source, along the tree. */
  distance: number;
}

/** Every node of the tree, each after its upstream neighbour. Throws unless the links are one tree. */
export function* rootTree(tree: AnyTree, source: string): Pausing<Map<string, RootedNode>> {
  const linksAt = new Map<string, Link[]>();
  let linkCount = 0;
  yield* eachOf(tree.links.values(), (link) => {
    append(linksAt, link[0], link);
    append(linksAt, link[1], link);
    linkCount++;
  });
  const rooted = new Map<string, RootedNode>();
  rooted.set(source, { node: source, upstream: null, downstream: [], distance: 0 });
  // A map's iterator also visits what is added meanwhile, so the map is its own queue.
  for (const { node, downstream, distance } of rooted.values()) {
    for (const [from, to, weight] of linksAt.get(node) ?? []) {
      const next = from === node ? to : from;
      if (rooted.has(next)) continue;
      downstream.push(next);
      rooted.set(next, { node: next, upstream: node, downstream: [], distance: distance + weight });
      if (rooted.size % ITEMS_PER_PAUSE === 0) yield;
    }
  }
  if (rooted.size !== linkCount + 1) {
    throw new Error(`the links of group ${JSON.stringify(tree.group)} are not one tree around its source`);
  }
  return rooted;
}
