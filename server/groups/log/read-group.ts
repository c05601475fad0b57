// Makes a group's state from what the store has.

import type { Pausing } from "../../../core/graph/pausing.ts";
import { messageOf, SteinerError } from "../../../core/protocol/errors.ts";
import type { StoredGroup } from "../../stores/store.ts";
import { unusableGroup } from "../refusals.ts";
import { checkTree } from "../state/check-tree.ts";
import { GroupState } from "../state/group-state.ts";
import { NewerFormatError, parseRecord, unseal } from "./stored-format.ts";

export const isDamage = (error: unknown): error is SteinerError =>
  error instanceof SteinerError && error.details.damaged === true;

/** Throws, with `damaged` set, for data that is faulty or of a newer format. */
export function* readGroup(
  group: string,
  stored: StoredGroup,
  retentionMs: number,
  now: number,
): Pausing<GroupState> {
  try {
    let state: GroupState | null = null;
    if (stored.snapshot) {
      const { text, sequence } = stored.snapshot;
      state = yield* GroupState.fromSnapshot(unseal(text, sequence, "snapshot"), retentionMs);
      state.sequence = sequence;
    }
    for (const text of stored.records) {
      const record = parseRecord(unseal(text, (state?.sequence ?? 0) + 1, "record"));
      if (!state) {
        if (!record.facts?.created) throw new Error("its log does not start with its creation");
        state = GroupState.blank(group, record.facts.created.epoch, retentionMs);
      }
      yield* state.apply(record, text.length);
      yield;
    }
    if (!state) throw new Error("it has neither a snapshot nor a record");
    yield* checkTree(state.tree);
    yield* state.catchUpWith(now);
    return state;
  } catch (error) {
    const remedy = error instanceof NewerFormatError ? "Upgrade steinerd" : "Restore a backup";
    throw unusableGroup(group, messageOf(error), remedy);
  }
}
