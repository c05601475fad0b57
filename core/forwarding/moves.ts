// Finds the nodes whose upstream neighbour changes, in an order in which it is safe to change them.

import { append } from "../graph/lists.ts";
import { withoutPauses } from "../graph/pausing.ts";
import type { Diff } from "../protocol/messages.ts";
import { linkKey } from "../protocol/tree-state.ts";
import { type AnyTree, rootTree } from "./rooted-tree.ts";

export interface Installed {
  upstream: string | null;
  readonly downstream: Set<string>;
  local: boolean;
}

type Entries = ReadonlyMap<string, Installed>;
type Move = [node: string, upstream: string | null];

export interface Moves {
  /** A node's turn comes once the whole new path from the source to its new upstream neighbour is in place. */
  readonly moves: Move[];
  /** The nodes that are no longer on the tree. */
  readonly dropped: string[];
}

/** Takes time in proportion to the two trees. */
export function movesToTree(entries: Entries, tree: AnyTree): Moves {
  if (tree.source === null) return { moves: [], dropped: [...entries.keys()] };
  const rooted = withoutPauses(rootTree(tree, tree.source));
  const moves: Move[] = [];
  for (const { node, upstream } of rooted.values()) {
    if (entries.get(node)?.upstream !== upstream) moves.push([node, upstream]);
  }
  return { moves, dropped: [...entries.keys()].filter((node) => !rooted.has(node)) };
}

/**
 * The removed links cut the old tree into pieces, each known by its top node; a new node is a piece by
 * itself. The added links join the pieces again. Only the path from where the stream now enters a piece to
 * the piece's top turns round:
 *
 *     s -> a -> b -> c        s    a <- b <- c        s-a removed, s-c added:
 *               |             |         |    ^        c, b and a move, in that order,
 *               v             |         v    |        and d is not looked at
 *               d             |         d    |
 *                             +--------------+
 */
export function movesOfDiff(entries: Entries, oldSource: string, source: string, diff: Diff): Moves {
  const { added, removed } = withoutReweighed(diff);
  const tops = new Set(removed.map(([from, to]) => (entries.get(to)?.upstream === from ? to : from)));
  const topOf = pieceFinder(entries, oldSource, tops);
  const exits = new Map<string, [inside: string, outside: string][]>();
  for (const [from, to] of added) {
    append(exits, topOf(from), [from, to]);
    append(exits, topOf(to), [to, from]);
  }
  const moves: Move[] = [];
  const entered = new Set([topOf(source)]);
  const entrances: Move[] = [[source, null]];
  for (const [entrance, feeder] of entrances) {
    const top = topOf(entrance);
    let upstream = feeder;
    for (let node: string | null = entrance; node !== null; ) {
      const oldUpstream: string | null | undefined = entries.get(node)?.upstream;
      if (oldUpstream !== upstream) moves.push([node, upstream]);
      upstream = node;
      node = node === top ? null : (oldUpstream ?? null);
    }
    for (const [inside, outside] of exits.get(top) ?? []) {
      if (entered.has(topOf(outside))) continue;
      entered.add(topOf(outside));
      entrances.push([outside, inside]);
    }
  }
  return { moves, dropped: [oldSource, ...tops].filter((top) => !entered.has(top)) };
}

/** A link in both lists only changed its weight, which forwarding does not see. */
function withoutReweighed({ added, removed }: Diff): Pick<Diff, "added" | "removed"> {
  const addedKeys = new Set(added.map(([from, to]) => linkKey(from, to)));
  const removedKeys = new Set(removed.map(([from, to]) => linkKey(from, to)));
  return {
    added: added.filter(([from, to]) => !removedKeys.has(linkKey(from, to))),
    removed: removed.filter(([from, to]) => !addedKeys.has(linkKey(from, to))),
  };
}

/** Gives the top of a node's piece by walking upstream, past no node twice. */
function pieceFinder(entries: Entries, source: string, tops: ReadonlySet<string>): (node: string) => string {
  const keepsLink = (top: string): boolean => {
    for (const next of entries.get(top)?.downstream ?? []) if (!tops.has(next)) return true;
    return false;
  };
  // Where branches only grow or are pruned, all other nodes are in the source's piece.
  if (![...tops].some(keepsLink)) return (node) => (entries.has(node) && !tops.has(node) ? source : node);
  const known = new Map([...tops].map((top) => [top, top]));
  return (start) => {
    const path: string[] = [];
    let node = start;
    while (!known.has(node)) {
      path.push(node);
      const upstream = entries.get(node)?.upstream ?? null;
      if (upstream === null) break;
      node = upstream;
    }
    const top = known.get(node) ?? node;
    for (const passed of path) known.set(passed, top);
    return top;
  };
}
