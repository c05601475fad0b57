// Fits a group's trees to a terrain that has changed.
import { eachOf, type Pausing } from "../../graph/pausing.ts";
import { admit } from "./admission.ts";
import type { Branch, RootedTree } from "./branches.ts";
import { ROUNDING } from "./ground.ts";
import type { Grower } from "./grower.ts";
import type { Moves } from "./moves.ts";

/** In order of number, so that the same trees always get the same repair, whatever their history. */
const byNode = (one: Branch, other: Branch): number => one.node - other.node;

const membersBelow = (top: Branch): number[] =>
  top
    .subtree()
    .filter((branch) => branch.isMember && branch.parent)
    .map(({ node }) => node);

/** Reads each link anew, and cuts those that have gone or have no room. Gives the branches that now hang loose. */
export function* cutBroken({ ground, edits, main }: Grower, tree: RootedTree): Pausing<Branch[]> {
  const loose: Branch[] = [];
  yield* eachOf(tree.branches.values(), (branch) => {
    const { parent, node } = branch;
    if (!parent) return;
    const arc = ground.terrain.arcOf(parent.node, node);
    branch.arc = arc;
    if (arc < 0 || !ground.fits(arc, tree !== main && main.feeds(parent.node, node) ? 2 : 1))
      loose.push(branch);
    else if (branch.weight !== ground.weightOf(arc)) {
      edits.save(branch);
      branch.weight = ground.weightOf(arc);
    }
  });
  const stumps = loose.map((branch) => tree.detach(branch));
  yield* eachOf(stumps, (stump) => tree.prune(stump));
  return loose.filter(({ isInTree }) => isInTree).sort(byNode);
}

/**
 * Feeds loose branches anew, each with all below it where that works. With a second tree it could cross that one's
 * paths, so they are taken apart. Gives the members that have lost their place.
 */
export function* rehangLoose(grower: Grower, moves: Moves, loose: Branch[]): Pausing<number[]> {
  const { ground, backup } = grower;
  const { componentOf } = ground.terrain.live;
  const lost: number[] = [];
  const deadlineOf = ({ node }: Branch) =>
    Math.max(ground.boundOf(node), ground.leastDelay?.[node] ?? 0) * ROUNDING;
  for (const branch of loose) {
    const { tree, node } = branch;
    // The way to an earlier one may have led through it.
    if (branch.parent || !branch.isInTree) continue;
    if (!backup && branch.isAnchor && componentOf[node] === componentOf[ground.source]) {
      const deadline = moves.deadlineAt(branch, deadlineOf);
      if (yield* grower.rehang(branch, deadline, Infinity, !ground.rules.pinned)) continue;
    }
    if (branch.isMember) lost.push(node);
    for (const child of branch.children.toSorted(byNode)) {
      tree.detach(child);
      loose.push(child);
    }
    grower.unserve(node, [tree]);
    tree.prune(branch);
    yield;
  }
  return lost;
}

/** Makes the members that are too slow as fast as the rules ask, or as can be. `mayMoveFor` says for whom others move. */
export function* speedUp(grower: Grower, mayMoveFor: (node: number) => boolean): Pausing {
  const { ground, edits, main } = grower;
  const { leastDelay } = ground;
  if (!leastDelay) return;
  const isSlow = (member: Branch, delay = ground.delayOf(member)) =>
    delay > Math.max(ground.boundOf(member.node), leastDelay[member.node]) * ROUNDING ** 4;
  const slow: Branch[] = [];
  yield* eachOf(main.branches.values(), (branch) => branch.isMember && isSlow(branch) && slow.push(branch));
  // The farthest first, so that a nearer one is not left as a mere stop on their slow path.
  slow.sort((one, other) => leastDelay[other.node] - leastDelay[one.node] || byNode(one, other));
  for (const { node } of slow) {
    for (const mayMove of new Set([!ground.rules.pinned, mayMoveFor(node)])) {
      const before = grower.memberAt(node);
      if (!before || !isSlow(before)) break;
      const [mark, delay] = [edits.mark, ground.delayOf(before)];
      grower.unserve(node, [main]);
      const after = (yield* admit(grower, node, true, mayMove)) ? null : grower.memberAt(node);
      if (!after || ground.delayOf(after) * ROUNDING ** 4 >= delay) edits.undo(mark);
    }
    yield;
  }
}

/** Takes the members below each drained link another way, if that leaves less toll on the tree. */
export function* evacuate(grower: Grower, tree: RootedTree): Pausing {
  const { ground, edits } = grower;
  if (ground.terrain.live.shunned.drained.size === 0) return;
  const isDrained = ({ parent, node, arc }: Branch) =>
    parent !== null && ground.tollOf(arc) > Number(ground.terrain.live.isFlapping(parent.node, node));
  const drained: Branch[] = [];
  yield* eachOf(tree.branches.values(), (branch) => isDrained(branch) && drained.push(branch));
  for (const branch of drained.sort(byNode)) {
    if (!branch.isInTree || !isDrained(branch)) continue;
    const [mark, price] = [edits.mark, edits.price];
    const nodes = membersBelow(branch);
    const late = new Set(nodes.filter((node) => ground.isLate(grower.memberAt(node) ?? tree.root)));
    yield* eachOf(nodes, (node) => grower.unserve(node, [tree]));
    let isWhole = true;
    for (let at = 0; isWhole && at < nodes.length; at++) {
      isWhole = !(yield* admit(grower, nodes[at], late.has(nodes[at]), !ground.rules.pinned));
      yield;
    }
    if (!isWhole || price - edits.price < ground.tollPrice / 2) edits.undo(mark);
  }
}
