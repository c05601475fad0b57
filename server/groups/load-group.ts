// Reads a group from the store, and decides whether its epoch can go on.
import { randomBytes } from "node:crypto";
import { messageOf, SteinerError } from "../../core/protocol/errors.ts";
import { type Steps, waitFor } from "../runtime/scheduler.ts";
import { FIRST_FORMAT } from "../stores/manifest.ts";
import type { StoredSession } from "../stores/store.ts";
import { createdFacts, type Facts, joinRecord, NewerFormatError, seal } from "./log/stored-format.ts";
import { unusableGroup } from "./refusals.ts";
import type { SessionContext } from "./session-context.ts";
import { checkTree } from "./state/check-tree.ts";
import { SessionState } from "./state/group-state.ts";

/** What a daemon knows of a group that it has served. */
export interface Remembered {
  /** It may be ahead of what was stored. */
  readonly state: SessionState;
  /** The most that was acknowledged or shown. */
  readonly epoch: string;
  readonly sequence: number;
  /** Whether a deletion was sent and got no answer. */
  readonly mayBeDeleted: boolean;
  /** Whether the lease has been held ever since, so that nobody else can have shown later versions. */
  readonly isUnbroken: boolean;
}

export const newEpoch = (): string => randomBytes(8).toString("hex");

export const isDamage = (error: unknown): error is SteinerError =>
  error instanceof SteinerError && error.details.damaged === true;

/**
 * Null when there is no such group. A group that the store has lost, whole or in part, is put back from
 * `remembered`. A new epoch is stored before this returns. `requireOwner` throws to forbid a write.
 */
export function* loadGroup(
  context: SessionContext,
  group: string,
  remembered: Remembered | null,
  requireOwner: () => void,
): Steps<SessionState | null> {
  const stored = yield* waitFor(context.store.load(group));
  const found = stored && (yield* restore(context, group, stored));
  if (!found && (!remembered || remembered.mayBeDeleted)) return null;
  if (remembered && (found?.tree.epoch !== remembered.epoch || found.sequence < remembered.sequence)) {
    return yield* putBack(context, remembered.state, requireOwner);
  }
  if (!found || !stored.mayHaveLostWrites) return found;

  // Where nothing was lost, an empty record lifts the store's doubt, which the next owner could not.
  const facts: Facts = remembered?.isUnbroken ? {} : { epoch: newEpoch() };
  const record = joinRecord(JSON.stringify(facts), "");
  const sequence = found.sequence + 1;
  requireOwner();
  yield* waitFor(context.store.append(group, sequence, [seal(record, sequence)], FIRST_FORMAT, true));
  yield* found.apply({ facts, diff: null }, record.length);
  if (facts.epoch) context.logger.warn(reportOn(found), "the store may have lost writes; began a new epoch");
  return found;
}

/** In a new epoch, since another owner may have shown later versions, which were lost too. */
function* putBack(
  { store, logger }: SessionContext,
  state: SessionState,
  requireOwner: () => void,
): Steps<SessionState> {
  const { group } = state.tree;
  state.startOver(newEpoch());
  const { text, format } = yield* state.captureSnapshot(store.writableFormat);
  const record = joinRecord(JSON.stringify(createdFacts(state.tree.epoch)), "");
  requireOwner();
  const writes = [
    store.delete(group),
    store.append(group, 1, [seal(record, 1)], FIRST_FORMAT, true),
    store.saveSnapshot(group, { sequence: 1, text: seal(text, 1) }, 2, format),
  ];
  yield* waitFor(Promise.all(writes));
  logger.warn(reportOn(state), "the store has lost writes; put the group back, in a new epoch");
  return state;
}

function reportOn({ tree: { group, epoch, version } }: SessionState): object {
  return { group, epoch, groupVersion: version };
}

function* restore(context: SessionContext, group: string, stored: StoredSession): Steps<SessionState> {
  try {
    const state = yield* SessionState.restore(group, stored, context.historyRetentionMs);
    if (!state) throw new Error("it has neither a snapshot nor a record");
    yield* checkTree(state.tree);
    yield* state.catchUpWith(context.clock.now());
    return state;
  } catch (error) {
    const remedy = error instanceof NewerFormatError ? "Upgrade steinerd" : "Restore a backup";
    throw unusableGroup(group, messageOf(error), remedy);
  }
}
