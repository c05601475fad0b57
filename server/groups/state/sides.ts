// Which members a group's tree serves when failures have spread them over several islands.

import { append } from "../../../core/graph/lists.ts";
import { eachOf, type Pausing } from "../../../core/graph/pausing.ts";
import type { TreeState } from "../../../core/protocol/tree-state.ts";
import { type NetworkView, NO_ISLAND } from "../../network/network-view.ts";

/** The members on each island. */
export type Sides = Map<number, string[]>;

export function* splitByIsland(members: Iterable<string>, view: NetworkView): Pausing<Sides> {
  const sides: Sides = new Map();
  yield* eachOf(members, (member) => append(sides, view.islandOf(member), member));
  return sides;
}

/** The source's side, or else the one with most members. Nobody is served while the source is down. */
export function chooseSide(sides: Sides, source: string | null, tree: TreeState): string[] {
  const down = sides.get(NO_ISLAND);
  if (source !== null && down?.includes(source)) return [];
  const all = [...sides.values()].filter((side) => side !== down);
  if (all.length <= 1) return all[0] ?? [];
  const ofSource = source === null ? undefined : all.find((side) => side.includes(source));
  if (ofSource) return ofSource;
  const served = all.filter((side) =>
    side.some((member) => tree.members.has(member) && !tree.unreachable.has(member)),
  );
  // Of two equal sides, one that is being served wins.
  return [...served, ...all].reduce((best, side) => (side.length > best.length ? side : best));
}

/** The members off the chosen side, or undefined when `tree` lists just those already. */
export function newUnreachable(sides: Sides, chosen: string[], tree: TreeState): string[] | undefined {
  const cutOff = [...sides.values()].filter((side) => side !== chosen).flat();
  const isSame = cutOff.length === tree.unreachable.size && cutOff.every((id) => tree.unreachable.has(id));
  return isSame ? undefined : cutOff;
}
