import type { Diff } from "../../../core/protocol/messages.ts";
import type { TreeState } from "../../../core/protocol/tree-state.ts";

/** The diff to a tree's next version, before anything has changed. */
export function blankDiff({ epoch, version, group, cost }: TreeState, time: number): Diff {
  // The first release finds a diff's position only at its start.
  return { epoch, version: version + 1, group, time, cost, joined: [], left: [], added: [], removed: [] };
}
