// What one revision does to the links that trees can use.
import { pairOf } from "../../core/network/live-graph.ts";
import { type ChangedLink, type Changes, keyOf, type Patch } from "./changes.ts";

/** A link as trees see it. */
interface LinkState {
  /** Infinity when it is missing, or it or one of its nodes is down. */
  readonly weight: number;
  /** How many of the link and its two ends are drained. */
  readonly drainCount: number;
}

export interface LinkMove {
  readonly key: string;
  readonly pair: number;
  readonly was: LinkState;
  readonly is: LinkState;
}

export interface Delta {
  readonly moves: readonly LinkMove[];
  /** The links that a tree cannot just keep. */
  readonly hits: readonly Pick<LinkMove, "key" | "pair">[];
  /** The nodes that went down, came up or were removed. */
  readonly nodeIds: readonly string[];
  /** Those removed. An id may have been added again at once. */
  readonly removedIds: ReadonlySet<string>;
  /** Whether there may now be a way, or an undrained one, where there was none. */
  readonly opens: boolean;
}

export const NO_DELTA: Delta = { moves: [], hits: [], nodeIds: [], removedIds: new Set(), opens: false };

const UNUSABLE: LinkState = { weight: Infinity, drainCount: 0 };

export const isBetter = ({ was, is }: Pick<LinkMove, "was" | "is">): boolean =>
  is.weight < was.weight || (is.weight < Infinity && is.drainCount < was.drainCount);

export function deltaOf(before: Changes, after: Changes, patch: Patch): Delta {
  const links = new Map<string, ChangedLink>(patch.links.map((link) => [keyOf(link), link]));
  const nodeIds: string[] = [];
  const removedIds = new Set<string>();
  for (const node of patch.nodes) {
    const old = before.nodeAt(node.id);
    if (!old) continue;
    if (node.removed || (node.removedAt ?? old.removedAt) !== old.removedAt) removedIds.add(node.id);
    if (removedIds.has(node.id) || node.down !== old.down) nodeIds.push(node.id);
    else if (node.drain === old.drain) continue;
    for (const link of before.linksAt(node.id)) links.set(keyOf(link), link);
  }
  const numberOf = (id: string): number => {
    const node = after.names.findStored(id);
    return node < 0 ? before.names.findStored(id) : node;
  };
  const moves: LinkMove[] = [];
  const hits: LinkMove[] = [];
  for (const [key, link] of links) {
    const [was, is] = [stateOf(before, link), stateOf(after, link)];
    if (was === UNUSABLE && is === UNUSABLE) continue;
    const move = { key, pair: pairOf(numberOf(link.from), numberOf(link.to)), was, is };
    if (was.weight !== is.weight || was.drainCount !== is.drainCount) moves.push(move);
    const isHit = was.weight !== is.weight || was.drainCount < is.drainCount;
    if (was !== UNUSABLE && (isHit || removedIds.has(link.from) || removedIds.has(link.to))) hits.push(move);
  }
  const opens = moves.some(
    ({ was, is }) => is !== UNUSABLE && (was === UNUSABLE || is.drainCount < was.drainCount),
  );
  return { moves, hits, nodeIds, removedIds, opens };
}

function stateOf(changes: Changes, { from, to }: ChangedLink): LinkState {
  const [link, one, other] = [changes.linkAt(from, to), changes.nodeAt(from), changes.nodeAt(to)];
  if (!link || !one || !other || link.down || one.down || other.down) return UNUSABLE;
  return { weight: link.weight, drainCount: [link, one, other].filter(({ drain }) => drain).length };
}
