// Versions of whole-tree operations that share the event loop when the tree is large.
import { ITEMS_PER_PAUSE, type Pausing } from "../../../core/graph/pausing.ts";
import type { Diff, Tree } from "../../../core/protocol/messages.ts";
import { applyDiff, fromTree, type TreeState } from "../../../core/protocol/tree-state.ts";

export function isLargeDiff(diff: Diff): boolean {
  return diff.joined.length + diff.left.length + diff.added.length + diff.removed.length > ITEMS_PER_PAUSE;
}

/** Gives what `applyDiff` gives, by applying the diff's lists piece by piece. */
export function* applyDiffInSteps(before: TreeState, diff: Diff): Pausing<TreeState> {
  const blank: Diff = { ...diff, joined: [], left: [], added: [], removed: [] };
  let state = applyDiff(before, blank);
  for (const list of ["removed", "added", "left", "joined"] as const) {
    for (let start = 0; start < diff[list].length; start += ITEMS_PER_PAUSE) {
      const piece = { ...blank, [list]: diff[list].slice(start, start + ITEMS_PER_PAUSE) };
      state = applyDiff({ ...state, version: before.version }, piece);
      yield;
    }
  }
  return state;
}

/** Gives what `fromTree` gives. */
export function* fromTreeInSteps(tree: Tree): Pausing<TreeState> {
  const bare = fromTree({ ...tree, version: tree.version - 1, members: [], links: [] });
  const lists = { joined: tree.members, added: tree.links, left: [], removed: [] };
  const { epoch, version, group, cost } = tree;
  return yield* applyDiffInSteps(bare, { epoch, version, group, cost, time: 0, ...lists });
}

/** The JSON of an object. A field that is iterable is written as an array, piece by piece. */
export function* stringifyInSteps(fields: object): Pausing<string> {
  let text = "";
  for (const [name, value] of Object.entries(fields)) {
    if (value === undefined) continue;
    const json = isList(value) ? yield* stringifyList(value) : JSON.stringify(value);
    text += `${text && ","}${JSON.stringify(name)}:${json}`;
  }
  return `{${text}}`;
}

function isList(value: unknown): value is Iterable<unknown> {
  return typeof value === "object" && value !== null && Symbol.iterator in value;
}

function* stringifyList(items: Iterable<unknown>): Pausing<string> {
  let text = "";
  let piece: unknown[] = [];
  for (const item of items) {
    if (piece.length === ITEMS_PER_PAUSE) {
      text += `${JSON.stringify(piece).slice(1, -1)},`;
      piece = [];
      yield;
    }
    piece.push(item);
  }
  return `[${text}${JSON.stringify(piece).slice(1)}`;
}
