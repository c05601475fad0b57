// Decides whom a group's tree serves after a request.
import { ITEMS_PER_PAUSE, type Pausing } from "../../../core/graph/pausing.ts";
import type { TreeState } from "../../../core/protocol/tree-state.ts";
import { type NetworkView, NO_ISLAND } from "../../network/network-view.ts";
import { isDown, unreachable } from "../refusals.ts";
import { chooseSide, newUnreachable, splitByIsland } from "./sides.ts";

/** The part of a plan that is read and filled in here. */
interface Reach {
  readonly joined: readonly string[];
  readonly left: readonly string[];
  readonly source: string | null;
  keeps(member: string): boolean;
  unreachable: string[] | undefined;
  cutOff: string[];
  regained: string[];
  joinedAndServed: string[] | null;
}

/**
 * New members must share an island with the tree that stays, or with each other when no member stays. With
 * `allowsUnreachable` they need not, and count for their own sides like any other members.
 */
export function* planReach(
  view: NetworkView,
  tree: TreeState,
  plan: Reach,
  allowsUnreachable = false,
): Pausing {
  if (plan.joined.length === 0 && tree.unreachable.size === 0) return;
  const reference = (yield* planSide(view, tree, plan)) ?? plan.source ?? plan.joined[0];
  if (plan.joined.length === 0) return;
  const island = view.islandOf(reference);
  let handled = 0;
  for (const node of plan.joined) {
    if (island === NO_ISLAND || view.islandOf(node) !== island) {
      if (allowsUnreachable) return void (yield* countSides(view, tree, plan, plan.joined));
      const down = [node, reference].find((one) => view.islandOf(one) === NO_ISLAND);
      throw down === undefined ? unreachable(tree.group, node, reference) : isDown(tree.group, node, down);
    }
    if (++handled % ITEMS_PER_PAUSE === 0) yield;
  }
}

/** Settles who is unreachable afterwards. Returns a member that the tree will serve, if an old one stays. */
function* planSide(view: NetworkView, tree: TreeState, plan: Reach): Pausing<string | undefined> {
  const stays = (member: string) => plan.left.length === 0 || plan.keeps(member);
  const isServed = (member: string) => !tree.unreachable.has(member);
  let served: string | undefined;
  let handled = 0;
  for (const member of tree.members) {
    if (isServed(member) && stays(member)) served = member;
    if (served !== undefined) break;
    if (++handled % ITEMS_PER_PAUSE === 0) yield;
  }
  if (tree.unreachable.size === 0) return served;
  const servedLeftCount = plan.left.filter(isServed).length;
  if (served !== undefined && keepsSide(tree, plan, servedLeftCount)) {
    if (servedLeftCount < plan.left.length) plan.unreachable = tree.unreachable.toArray().filter(stays);
    return served;
  }
  // New members count for the side that is served. They cannot join any other as it stands.
  const servedIsland = served === undefined ? undefined : view.islandOf(served);
  const joining = plan.joined.filter((node) => view.islandOf(node) === servedIsland);
  const side = yield* countSides(view, tree, plan, joining);
  plan.joinedAndServed = null;
  return side[0];
}

/** Gives the side that is served, when these new members count. */
function* countSides(
  view: NetworkView,
  tree: TreeState,
  plan: Reach,
  joining: readonly string[],
): Pausing<string[]> {
  const staying = tree.members.toArray().filter((member) => plan.left.length === 0 || plan.keeps(member));
  const sides = yield* splitByIsland(staying.concat(joining), view);
  const side = chooseSide(sides, plan.source, tree);
  const served = new Set(side);
  plan.regained = side.filter((member) => tree.unreachable.has(member));
  plan.cutOff = staying.filter((member) => !tree.unreachable.has(member) && !served.has(member));
  plan.joinedAndServed = joining.filter((node) => served.has(node));
  plan.unreachable = newUnreachable(sides, side, tree);
  return side;
}

/** Whether it is plain, without counting the sides, that the served one stays so. */
function keepsSide(tree: TreeState, { source }: Reach, servedLeftCount: number): boolean {
  if (source !== null) return !tree.unreachable.has(source);
  if (tree.source === null && servedLeftCount === 0) return true;
  return tree.members.size - servedLeftCount >= 2 * tree.unreachable.size;
}
