import { Map as ImmutableMap, Set as ImmutableSet } from "immutable";
import type { Diff, Link, Position, Tree } from "./messages.ts";

/** One version of a group's tree. It never changes, and later versions share its structure. */
export interface TreeState extends Readonly<Position> {
  readonly group: string;
  readonly cost: number;
  readonly source: string | null;
  readonly members: ImmutableSet<string>;
  readonly unreachable: ImmutableSet<string>;
  /** By `linkKey` of the two ends. */
  readonly links: ImmutableMap<string, Link>;
}

/** The same text for both directions. The length prefix keeps any two pairs of ids apart. */
export function linkKey(from: string, to: string): string {
  return from < to ? `${from.length}:${from}${to}` : `${to.length}:${to}${from}`;
}

export function fromTree(tree: Tree): TreeState {
  return {
    group: tree.group,
    epoch: tree.epoch,
    version: tree.version,
    cost: tree.cost,
    source: tree.source,
    members: ImmutableSet(tree.members),
    unreachable: ImmutableSet(tree.unreachable),
    links: ImmutableMap(tree.links.map((link): [string, Link] => [linkKey(link[0], link[1]), link])),
  };
}

export function toTree(state: TreeState): Tree {
  return {
    group: state.group,
    epoch: state.epoch,
    version: state.version,
    cost: state.cost,
    source: state.source,
    members: state.members.toArray(),
    unreachable: state.unreachable.toArray(),
    links: [...state.links.values()],
  };
}

/** The next version. Throws when the diff does not follow from this one, rather than drift from the daemon. */
export function applyDiff(state: TreeState, diff: Diff): TreeState {
  if (diff.epoch !== state.epoch || diff.version !== state.version + 1) {
    throw new Error(`diff ${diff.epoch}/${diff.version} does not follow ${state.epoch}/${state.version}`);
  }
  const links = state.links.withMutations((draft) => {
    for (const [from, to] of diff.removed) draft.delete(linkKey(from, to));
    checkSize(draft.size, state.links.size - diff.removed.length, diff);
    for (const link of diff.added) draft.set(linkKey(link[0], link[1]), link);
    checkSize(draft.size, state.links.size - diff.removed.length + diff.added.length, diff);
  });
  const members =
    diff.left.length + diff.joined.length === 0
      ? state.members
      : state.members.withMutations((draft) => {
          for (const member of diff.left) draft.delete(member);
          checkSize(draft.size, state.members.size - diff.left.length, diff);
          for (const member of diff.joined) draft.add(member);
          checkSize(draft.size, state.members.size - diff.left.length + diff.joined.length, diff);
        });
  return {
    group: state.group,
    epoch: diff.epoch,
    version: diff.version,
    cost: diff.cost,
    source: diff.source === undefined ? state.source : diff.source,
    members,
    unreachable: diff.unreachable ? ImmutableSet(diff.unreachable) : state.unreachable,
    links,
  };
}

function checkSize(actual: number, expected: number, diff: Diff): void {
  if (actual !== expected) {
    throw new Error(`diff ${diff.epoch}/${diff.version} removes what is absent or adds what is present`);
  }
}
