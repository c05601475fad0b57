// Which members a group's tree serves when failures have spread them over several islands.
import { ITEMS_PER_PAUSE, type Pausing } from "../../../core/graph/pausing.ts";
import type { TreeState } from "../../../core/protocol/tree-state.ts";

export type IslandOf = (member: string) => number;

/** The members on each island. */
export function* splitByIsland(
  members: Iterable<string>,
  islandOf: IslandOf,
): Pausing<Map<number, string[]>> {
  const sides = new Map<number, string[]>();
  let handled = 0;
  for (const member of members) {
    const island = islandOf(member);
    const side = sides.get(island);
    if (side) side.push(member);
    else sides.set(island, [member]);
    if (++handled % ITEMS_PER_PAUSE === 0) yield;
  }
  return sides;
}

/** The source's side, or else the one with most members. */
export function chooseSide(sides: Iterable<string[]>, source: string | null, tree: TreeState): string[] {
  const all = [...sides];
  if (all.length <= 1) return all[0] ?? [];
  const ofSource = source === null ? undefined : all.find((side) => side.includes(source));
  if (ofSource) return ofSource;
  const served = all.filter((side) => side.some((member) => !tree.unreachable.has(member)));
  // Of two equal sides, one that is being served wins.
  return [...served, ...all].reduce((best, side) => (side.length > best.length ? side : best));
}

/** The members off the chosen side, or undefined when `tree` lists just those already. */
export function newUnreachable(
  sides: Iterable<string[]>,
  chosen: string[],
  tree: TreeState,
): string[] | undefined {
  const cutOff = [...sides].filter((side) => side !== chosen).flat();
  const isSame = cutOff.length === tree.unreachable.size && cutOff.every((id) => tree.unreachable.has(id));
  return isSame ? undefined : cutOff;
}
