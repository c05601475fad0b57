// After a loss, one revision number can stand for two sets of links. Branches tell the two histories apart.

/** The revisions from `first` on that one daemon wrote in a row. */
export type Branch = readonly [first: number, id: string];

/** A store that is further behind than this many is taken for another history. */
const BRANCHES_KEPT = 64;

export function withBranch(branches: readonly Branch[], first: number, id?: string): readonly Branch[] {
  return id === undefined ? branches : [...branches.slice(1 - BRANCHES_KEPT), [first, id]];
}

/** Whether `known` passed through the stored `revision`. The first release stores no branches, and is believed. */
export function leadsTo(stored: readonly Branch[], revision: number, known: readonly Branch[]): boolean {
  const latest = stored.at(-1);
  return !latest || latest[1] === known.findLast(([first]) => first <= revision)?.[1];
}
