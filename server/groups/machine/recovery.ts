import type { Pausing } from "../../../core/graph/pausing.ts";
import type { SteinerError } from "../../../core/protocol/errors.ts";
import { backoffMs } from "../../runtime/retry.ts";
import { FIRST_FORMAT } from "../../stores/manifest.ts";
import { isDamage, readGroup } from "../log/read-group.ts";
import { createdFacts, type Facts, joinRecord } from "../log/stored-format.ts";
import { NOT_LOADED, storeUnavailable } from "../refusals.ts";
import type { GroupState } from "../state/group-state.ts";
import type { MachineContext, Moment } from "./signals.ts";
import type { StoreLink } from "./store-link.ts";

const FIRST_RETRY_MS = 50;
const MAX_RETRY_MS = 1000;

/** What a daemon knows of a group that it has served, beyond what the store may have. */
export interface Remembered {
  readonly group: string;
  /** It may be ahead of what was stored. Null when the group may have been deleted. */
  readonly state: GroupState | null;
  /** The most that was acknowledged or shown. */
  readonly epoch: string;
  readonly version: number;
  readonly sequence: number;
}

/** Loads a group, at first and after each failure of the store, and decides whether its epoch can go on. */
export class Recovery {
  /** Why the stored group cannot be used. It is left as it is, and only a deletion is served. */
  damage: SteinerError | null = null;
  /** After a load has failed, jobs are refused at once until the timer fires. */
  isDelayed = false;
  /** Set when the lease is gone. */
  isAbandoned = false;
  private failedCount = 0;

  /** `inherited` is from an earlier holding of the lease. */
  constructor(
    private readonly link: StoreLink<unknown>,
    private readonly context: MachineContext,
    private inherited: Remembered | null,
  ) {}

  get hasFailed(): boolean {
    return this.failedCount > 0;
  }

  remember(current: GroupState | null): Remembered | null {
    const { group, stored, mayHaveDeleted } = this.link;
    const shown = stored
      ? { epoch: stored.tree.epoch, version: stored.tree.version, sequence: stored.sequence }
      : this.inherited;
    const state = mayHaveDeleted ? null : (current ?? this.inherited?.state ?? null);
    if (shown && state) {
      const { epoch } = state.tree;
      state.keys.disownAfter({ epoch, version: epoch === shown.epoch ? shown.version : -1 });
    }
    return shown && { ...shown, group, state };
  }

  /** For a deletion, which needs none of the group's data. */
  forget(): void {
    this.link.failure = null;
    [this.damage, this.inherited, this.isDelayed, this.failedCount] = [null, null, false, 0];
  }

  /** Null when there is no such group, or it is damaged. Throws when the store is still away. */
  *load(current: GroupState | null, moment: () => Moment): Pausing<GroupState | null> {
    const { link } = this;
    if (this.isDelayed) throw link.failure;
    const remembered = this.remember(current);
    const answer = yield* link.ask({ kind: "load" });
    const stored = answer.kind === "loaded" ? answer.stored : null;
    let found: GroupState | null = null;
    try {
      if (answer.kind === "not read") throw answer.cause;
      found = stored && (yield* readGroup(link.group, stored, this.context.historyRetentionMs, moment().now));
      this.damage = null;
    } catch (error) {
      if (!isDamage(error)) throw this.retryLater(error);
      this.damage = error;
      link.note("error", "a stored group is set aside; the others go on", { cause: error.message });
    }
    if (this.isAbandoned) throw link.failure;
    if (this.hasFailed) link.note("info", "reloaded the group");
    [link.failure, link.mayHaveDeleted, this.failedCount] = [null, false, 0];
    this.inherited = remembered && { ...remembered, state: this.damage && remembered.state };
    if (this.damage) return null;
    return yield* this.reconcile(found, stored?.mayHaveLostWrites ?? false, remembered, moment());
  }

  /** In a new epoch, since another owner may have shown later versions, which were lost too. */
  *putBack(state: GroupState, moment: Moment): Pausing<GroupState> {
    const { link } = this;
    state.startOver(this.context.newEpoch());
    yield* state.catchUpWith(moment.now);
    const snapshot = yield* state.captureSnapshot(moment.writableFormat, moment.now);
    link.delete(false);
    link.append(joinRecord(JSON.stringify(createdFacts(state.tree.epoch)), ""), FIRST_FORMAT, state);
    link.saveSnapshot(snapshot, 1, 2);
    link.note("warn", "the store has lost writes; put the group back, in a new epoch", positionOf(state));
    return state;
  }

  /** Takes the store's word, unless it has less than it acknowledged, or doubts itself. */
  private *reconcile(
    found: GroupState | null,
    isInDoubt: boolean,
    remembered: Remembered | null,
    moment: Moment,
  ): Pausing<GroupState | null> {
    const { link } = this;
    const isSameEpoch = found !== null && found.tree.epoch === remembered?.epoch;
    const isWhole = isSameEpoch && found.sequence >= remembered.sequence;
    if (remembered?.state && !isWhole) return yield* this.putBack(remembered.state, moment);
    if (!found || (!isInDoubt && isWhole === isSameEpoch)) {
      link.stored = found && { tree: found.tree, sequence: found.sequence };
      this.inherited = null;
      return found;
    }
    // An owner that has held the lease throughout knows that nothing was lost. An empty record lifts the doubt.
    const facts: Facts = isWhole && link.stored ? {} : { epoch: this.context.newEpoch() };
    const record = joinRecord(JSON.stringify(facts), "");
    yield* found.apply({ facts, diff: null }, record.length);
    link.append(record, FIRST_FORMAT, found);
    if (facts.epoch)
      link.note("warn", "the store may have lost writes; began a new epoch", positionOf(found));
    return found;
  }

  private retryLater(cause: unknown): SteinerError | null {
    const { link } = this;
    if (this.isAbandoned) return link.failure;
    if (!this.hasFailed) link.note("warn", "could not load the group; retrying", { err: cause });
    if (link.failure === NOT_LOADED) link.failure = storeUnavailable(link.group);
    this.isDelayed = true;
    link.emit({ kind: "timer", afterMs: backoffMs(this.failedCount++, FIRST_RETRY_MS, MAX_RETRY_MS) });
    return link.failure;
  }
}

function positionOf({ tree: { epoch, version } }: GroupState): object {
  return { epoch, groupVersion: version };
}
