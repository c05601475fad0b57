// Keeps each member's two paths apart.
import type { Pausing } from "../../graph/pausing.ts";
import type { Branch } from "./branches.ts";
import type { Grower } from "./grower.ts";
import type { Moves } from "./moves.ts";

/** How many anchors around a trapped member have their members regrown, in turn. */
const NEIGHBOURHOODS = [1, 2, 4, 8, 16, 32];
const MOST_BELOW_ANCHOR = 256;
/** Regrowing may pass a trap on to another member, at most this often. */
const MOST_ROUNDS = 3;

/** Whether a member's two paths share a link or an inner node. */
export function sharesAnything(member: Branch, twin: Branch): boolean {
  if (!member.parent || !twin.parent) return false;
  if (member.parent.node === twin.parent.node) return true;
  const inner = new Set<number>();
  for (let branch = member.parent; branch.parent; branch = branch.parent) inner.add(branch.node);
  for (let branch = twin.parent; branch.parent; branch = branch.parent)
    if (inner.has(branch.node)) return true;
  return false;
}

/**
 * Removes the overlap of these members' paths. With no other rule in the way that always succeeds, and otherwise it
 * does what it can. Only the members in `movable` may get another main path, unless that is null.
 */
export function* separate(
  grower: Grower,
  moves: Moves,
  nodes: Iterable<number>,
  movable: ReadonlySet<number> | null,
): Pausing {
  const { ground, edits } = grower;
  const { pinned, bandwidth } = ground.rules;
  const isTrapped = (node: number) => (grower.memberAt(node)?.overlap ?? 0) > 0;
  const isGuaranteed = !pinned && !bandwidth && !ground.leastDelay;
  let trapped = [...nodes].filter(isTrapped);
  for (let round = 0; trapped.length > 0 && round < (isGuaranteed ? MOST_ROUNDS : 1); round++) {
    const mark = edits.mark;
    for (const node of trapped) {
      if (isTrapped(node)) yield* moves.rerouteBackup(node);
      if (isTrapped(node) && movable?.has(node) !== false) yield* moves.regrow([node]);
      for (const size of movable ? [] : NEIGHBOURHOODS.slice(0, isGuaranteed ? Infinity : 2)) {
        if (!isTrapped(node)) break;
        const near = moves.anchorsNear([node], size).map((anchor) => anchor.subtree(MOST_BELOW_ANCHOR));
        const members = near.flatMap((branches) => (branches.length > MOST_BELOW_ANCHOR ? [] : branches));
        yield* moves.regrow([
          ...new Set([node, ...members.filter((one) => one.isMember).map((one) => one.node)]),
        ]);
      }
      yield;
    }
    trapped = [...new Set([...trapped, ...edits.since(mark).map(({ branch }) => branch.node)])].filter(
      isTrapped,
    );
  }
  const isInBlock = (node: number) => (ground.blocks?.blockOf[node] ?? -1) >= 0;
  if (isGuaranteed && trapped.some(isInBlock)) yield* growInOrder(grower, moves, isInBlock);
}

/** Starts over with one tree that rises through each block, and one that falls. Neither can cross the other. */
function* growInOrder(grower: Grower, moves: Moves, isInBlock: (node: number) => boolean): Pausing {
  const members = grower.main.root.subtree().filter((branch) => branch.isMember && branch.parent);
  const nodes = members.map(({ node }) => node);
  for (const node of nodes) {
    grower.unserve(node);
    yield;
  }
  // The others lie behind what is drained.
  for (const isOrdered of [true, false]) {
    for (const node of nodes.filter((one) => isInBlock(one) === isOrdered)) {
      const terms = { deadline: Infinity, limit: Infinity, mayPass: false, isOrdered };
      if (!(yield* grower.serve(node, terms)))
        throw new Error(`node number ${node} has no way in its block's order`);
      yield;
    }
  }
  yield* moves.polishAll();
}
