import type { SteinerError } from "../../core/protocol/errors.ts";
import type { HistoryPoint, Tree, WriteResult } from "../../core/protocol/messages.ts";
import type { TreeState } from "../../core/protocol/tree-state.ts";
import type { NetworkView } from "../network/network-view.ts";
import { type Steps, TaskQueue, waitFor } from "../runtime/scheduler.ts";
import { Allowance } from "./allowance.ts";
import { Audience } from "./audience.ts";
import { ExpiryTimer } from "./expiry-timer.ts";
import type {
  ChangeRequest,
  CreateRequest,
  HistoryRequest,
  SubscribeRequest,
  Subscriber,
  Subscription,
} from "./group-service.ts";
import { isDamage, loadGroup, newEpoch, type Remembered } from "./load-group.ts";
import type { ResumeMarks } from "./log/resume-marks.ts";
import { readMissedDiffs } from "./missed-diffs.ts";
import { ownerChanged, unknownGroup } from "./refusals.ts";
import { ReloadTimer } from "./reload-timer.ts";
import type { SessionContext } from "./session-context.ts";
import { SessionEditor } from "./session-editor.ts";
import { SessionLog } from "./session-log.ts";
import { Snapshotter } from "./snapshotter.ts";
import { SessionState } from "./state/group-state.ts";
import { ignore, lookInTurn, same } from "./step-helpers.ts";
import { readTree } from "./whole-tree.ts";

/** How long one proof that requests get through lets holds expire without another. */
const REACH_PROOF_MS = 100;

/**
 * One group's requests, in order.
 *
 *     request -> queue -> editor -> log -> (stored) -> audience, reply
 *
 * Every request, a read or a refusal too, is worked out on the editor's state, which runs ahead of the
 * store, and its answer is held until the log has stored all records before it.
 */
export class Session {
  /** Links added and removed by the versions that this session has stored. */
  linkChangeCount = 0;
  private readonly context: SessionContext;
  private readonly group: string;
  private readonly queue: TaskQueue;
  private readonly audience = new Audience();
  /** Null while the group does not exist. */
  private editor: SessionEditor | null = null;
  private log: SessionLog;
  /** The latest links that have come through the queue. No request is served before the tree fits them. */
  private view: NetworkView;
  /** What the audience will hear once the latest append is stored. The versions on the way are not kept. */
  private news: { tree: TreeState; diffs: string[]; linkChangeCount: number } | null = null;
  private readonly snapshotter: Snapshotter;
  private readonly expiryTimer: ExpiryTimer;
  private readonly allowance: Allowance;
  /** Why the stored group cannot be used. It is left as it is, and only a deletion is served. */
  private damage: SteinerError | null = null;
  /** While it waits, requests are refused at once. */
  private readonly reloadTimer = new ReloadTimer();
  /** From an earlier session of the group, until this one has loaded. */
  private inherited: Remembered | null = null;
  private reachProvedAtMs = -Infinity;
  private isWritingForClient = false;
  private isClosed = false;

  /** `onVacant` is called when there is neither a group nor a request, and the session can be dropped. */
  constructor(context: SessionContext, group: string, onVacant: () => void) {
    this.context = context;
    this.group = group;
    this.view = context.liveNetwork.view;
    this.log = this.openLog(0);
    this.expiryTimer = new ExpiryTimer(
      () => context.clock.now(),
      () => this.wake(),
    );
    this.snapshotter = new Snapshotter(context);
    this.allowance = new Allowance(context);
    this.queue = new TaskQueue(() => {
      if (!this.editor && !this.damage && !this.log.failure) onVacant();
    });
  }

  /** The last stored version, or null when there is none. */
  get storedTree(): TreeState | null {
    return this.audience.tree;
  }

  /** Never rejects. A group that cannot be read answers UNAVAILABLE, and is tried again unless damaged. */
  restore(inherited: Remembered | null = null): Promise<void> {
    this.inherited = inherited;
    return this.request(() => this.loadOrRetry(), ignore).catch(ignore);
  }

  putBack(snapshot: string): Promise<boolean> {
    return this.request(() => this.loadFrom(snapshot), same);
  }

  /** Resolves once the tree fits these links and is stored, and tells whether that took a repair. */
  moveTo(view: NetworkView): Promise<boolean> {
    return this.inBackground(() => this.fit(view));
  }

  /** For when an index is built, though the links have changed again. */
  considerRefining(): void {
    if (this.editor?.canRefine) this.context.refiner.add(this);
  }

  async refine(): Promise<boolean> {
    if (this.isClosed) return false;
    await this.inBackground(() => this.editor?.refine() ?? lookInTurn(ignore));
    return this.editor?.canRefine ?? false;
  }

  create(request: CreateRequest): Promise<WriteResult> {
    return this.request(() => this.forClient(this.editorOrNew().create(request)), same);
  }

  change(request: ChangeRequest): Promise<WriteResult> {
    return new Promise((resolve, reject) => {
      const work = () =>
        this.forClient(
          (createsGroup(request) ? this.editorOrNew() : this.existing()).change(request, this.allowance),
        );
      this.queue.push(this.serve(work, resolve, reject));
    });
  }

  get(): Promise<Tree> {
    return this.read(() => this.existing().state.tree, readTree);
  }

  history(request: HistoryRequest): Promise<HistoryPoint[]> {
    const query = (editor: SessionEditor) =>
      editor.state.history.query(request, editor.now(), Math.max(0, this.context.clock.steppedMs));
    return this.read(() => query(this.existing()), same);
  }

  subscribe(request: SubscribeRequest, subscriber: Subscriber): Promise<Subscription> {
    return this.request(
      () => this.ensureGroup(request),
      (state) => {
        const missed = request.since
          ? readMissedDiffs(this.log, request.since, state, this.context.logger)
          : null;
        return this.audience.add(state.tree, subscriber, missed);
      },
    );
  }

  unsubscribe(subscriber: Subscriber): Promise<void> {
    const remove = () => this.audience.remove(subscriber);
    return this.read(() => this.closeNews(), remove, remove).catch(ignore);
  }

  delete(): Promise<void> {
    this.queue.push(this.stopReading());
    return this.request(() => this.deleteGroup(), ignore);
  }

  dropExpiredKeys(): void {
    this.editor?.state.keys.dropExpired(this.editor.now());
    if (!this.isClosed) this.allowance.count(this.editor?.state ?? null);
  }

  async close(): Promise<void> {
    this.stopUpkeep();
    await this.read(ignore, ignore).catch(ignore);
    await this.snapshotter.saving;
  }

  /**
   * Stops at once and writes nothing more. Requests get UNAVAILABLE, and subscribers hear no more. Gives what
   * it knew of the group, once the request under way has ended.
   */
  async abandon(): Promise<Remembered | null> {
    this.stopUpkeep();
    this.audience.abandon();
    this.log.abandon(ownerChanged(this.group));
    await this.read(ignore, ignore).catch(ignore);
    const remembered = this.remembered();
    return remembered && { ...remembered, isUnbroken: false };
  }

  private stopUpkeep(): void {
    this.isClosed = true;
    this.expiryTimer.set(Infinity);
    this.reloadTimer.cancel();
    this.allowance.count(null);
  }

  private requireOwner(): void {
    if (this.log.isAbandoned) throw this.log.failure;
  }

  private request<Value, Result>(
    work: () => Steps<Value>,
    answer: (value: Value) => Result | Promise<Result>,
    onRefusal?: () => void,
  ): Promise<Result> {
    return new Promise((resolve, reject) => {
      const refuse = (error: unknown) => {
        onRefusal?.();
        reject(error);
      };
      this.queue.push(this.serve(work, (value) => resolve(answer(value)), refuse));
    });
  }

  private inBackground<Value>(work: () => Steps<Value>): Promise<Value> {
    return new Promise((resolve, reject) => this.queue.pushBackground(this.serve(work, resolve, reject)));
  }

  private read<Value, Result>(
    look: () => Value,
    answer: (value: Value) => Result | Promise<Result>,
    onRefusal?: () => void,
  ) {
    return this.request(() => lookInTurn(look), answer, onRefusal);
  }

  private *serve<Value>(
    work: () => Steps<Value>,
    answer: (value: Value) => void,
    refuse: (error: unknown) => void,
  ): Steps {
    try {
      if (this.log.failure) yield* this.reload();
      if (this.editor?.isBehindClock) yield* this.editor.followClock();
      if (this.editor && !this.editor.fits(this.view)) yield* this.fit(this.view);
      if (this.editor?.hasExpiredHolds) yield* this.expireHolds(this.editor);
      const value = yield* work();
      this.log.whenStored(() => answer(value), refuse);
    } catch (error) {
      this.log.whenStored(() => refuse(error), refuse);
    }
    // A refused first request leaves no group behind.
    if (this.editor?.state.sequence === 0) this.editor = null;
    this.allowance.count(this.editor && !this.isClosed ? this.editor.state : null);
    if (!this.editor || this.log.failure || this.isClosed) return;
    this.expiryTimer.set(this.editor.state.holds.nextExpiry);
    if (this.editor.state.isSnapshotDue && !this.snapshotter.saving)
      yield* this.snapshotter.start(this.editor, this.log);
  }

  private *fit(view: NetworkView): Steps<boolean> {
    if (view.isLaterThan(this.view)) this.view = view;
    if (!this.editor || this.editor.fits(this.view)) return false;
    const wasRepaired = yield* this.editor.adopt(this.view);
    this.considerRefining();
    return wasRepaired;
  }

  /** Lets `serve` do whatever is due. */
  wake(): void {
    this.read(ignore, ignore).catch((error) => {
      if (!this.log.failure) this.context.logger.error({ err: error, group: this.group }, "upkeep failed");
    });
  }

  /** All other records are upkeep, which a full Redis still takes. */
  private *forClient<Value>(steps: Steps<Value>): Steps<Value> {
    this.isWritingForClient = true;
    try {
      return yield* steps;
    } finally {
      this.isWritingForClient = false;
    }
  }

  private existing(): SessionEditor {
    if (!this.editor) throw this.damage ?? unknownGroup(this.group);
    return this.editor;
  }

  private editorOrNew(): SessionEditor {
    if (this.editor) return this.editor;
    if (this.damage) throw this.damage;
    this.editor = this.edit(SessionState.blank(this.group, newEpoch(), this.context.historyRetentionMs));
    return this.editor;
  }

  private edit(state: SessionState): SessionEditor {
    return new SessionEditor(
      this.context,
      state,
      this.view,
      (record, format, diffJson, tree, linkChangeCount) => {
        const isSameAppend = this.log.append(record, format, !this.isWritingForClient);
        if (!isSameAppend || !this.news) {
          const news = { tree, diffs: [], linkChangeCount: 0 };
          this.news = news;
          this.log.whenStored(() => {
            if (this.news === news) this.news = null;
            this.linkChangeCount += news.linkChangeCount;
            this.audience.advance(news.tree, news.diffs);
          });
        }
        this.news.tree = tree;
        this.news.linkChangeCount += linkChangeCount;
        if (diffJson) this.news.diffs.push(diffJson);
      },
    );
  }

  /** For a subscriber that comes or goes at this version: later ones are told apart. */
  private closeNews(): void {
    this.news = null;
  }

  private *ensureGroup(request: SubscribeRequest): Steps<{ tree: TreeState; marks: ResumeMarks }> {
    if (!this.editor && !request.existingOnly)
      yield* this.forClient(this.editorOrNew().create({ group: this.group }));
    const { tree, marks } = this.existing().state;
    this.closeNews();
    return { tree, marks };
  }

  /** A group that has never been read counts as damaged for its deletion, which needs none of its data. */
  private *stopReading(): Steps {
    if (!this.log.failure || this.editor || this.isClosed) return;
    yield this.log.settled();
    if (this.isClosed) return;
    this.reloadTimer.cancel();
    this.damage ??= this.log.failure;
    this.log = this.openLog(this.log.storedSequence);
  }

  private *deleteGroup(): Steps {
    if (!this.damage) this.existing();
    // A snapshot that landed after the deletion would bring the group back.
    if (this.snapshotter.saving) yield this.snapshotter.saving;
    yield* waitFor(this.log.deleteGroup());
    this.requireOwner();
    this.damage = null;
    this.editor = null;
    this.inherited = null;
    this.log = this.openLog(0);
    this.expiryTimer.set(Infinity);
    this.audience.dismiss();
  }

  /** Renewals may be held up in a store that has stalled, so it has to answer first. */
  private *expireHolds(editor: SessionEditor): Steps {
    const { clock, confirmReach } = this.context;
    const startMs = performance.now();
    if (startMs > this.reachProvedAtMs + REACH_PROOF_MS) {
      const [, reach] = yield* waitFor(Promise.allSettled([this.log.allStored(), confirmReach(this.group)]));
      if (this.log.failure) throw this.log.failure;
      this.reachProvedAtMs = performance.now();
      clock.noteStall(this.reachProvedAtMs - startMs, reach.status === "rejected");
    }
    yield* editor.expireHolds();
  }

  private remembered(): Remembered | null {
    const { editor, audience, log } = this;
    if (!editor || !audience.tree) return this.inherited;
    const { storedSequence: sequence, hasSentDeletion: mayBeDeleted } = log;
    return { state: editor.state, epoch: audience.tree.epoch, sequence, mayBeDeleted, isUnbroken: true };
  }

  private openLog(lastSequence: number): SessionLog {
    return new SessionLog(this.context, this.group, lastSequence, (cause) => {
      this.context.logger.error({ err: cause, group: this.group }, "the store failed; reloading the group");
      this.wake();
    });
  }

  /** Takes the store's word for the group, and brings the subscribers there. */
  private *load(remembered = this.remembered()): Steps {
    const { group, context } = this;
    const { tree: shown } = this.audience;
    const sequence = this.log.storedSequence;
    let state: SessionState | null = null;
    try {
      state = yield* loadGroup(context, group, remembered, () => this.requireOwner());
      this.damage = null;
    } catch (error) {
      if (!isDamage(error)) throw error;
      this.damage = error;
      context.logger.error({ group, cause: error.message }, "a stored group is set aside; the others go on");
    }
    const isMissed = shown && !this.audience.isEmpty;
    const missed =
      state && isMissed ? yield* waitFor(readMissedDiffs(this.log, shown, state, context.logger)) : null;
    this.requireOwner();
    this.inherited = null;
    this.editor = state && this.edit(state);
    this.log = this.openLog(state?.sequence ?? (this.damage ? sequence : 0));
    if (state) this.audience.jump(state.tree, missed);
    else if (!this.damage) this.audience.dismiss();
    yield* this.fit(context.liveNetwork.view);
  }

  /** A group at version 0 gives way, since a subscriber may have made it. */
  private *loadFrom(snapshot: string): Steps<boolean> {
    if (this.damage || (this.editor?.state.tree.version ?? 0) > 0) return false;
    const state = yield* SessionState.fromSnapshot(snapshot, this.context.historyRetentionMs);
    yield* waitFor(Promise.all([this.log.allStored(), this.snapshotter.saving]));
    const { epoch } = state.tree;
    yield* this.loadOrRetry({ state, epoch, sequence: Infinity, mayBeDeleted: false, isUnbroken: false });
    return true;
  }

  private *loadOrRetry(remembered?: Remembered): Steps {
    try {
      yield* this.load(remembered);
    } catch (error) {
      this.log.fail(error);
    }
  }

  private *reload(): Steps {
    const { log } = this;
    if (this.reloadTimer.isWaiting || this.isClosed) throw log.failure;
    try {
      yield Promise.all([log.settled(), this.snapshotter.saving]);
      yield* this.load();
      this.reloadTimer.noteSuccess();
      this.context.logger.info({ group: this.group }, "reloaded the group");
    } catch (error) {
      if (this.isClosed) throw log.failure;
      if (!this.reloadTimer.hasFailed) {
        this.context.logger.warn({ err: error, group: this.group }, "could not reload the group; retrying");
      }
      this.reloadTimer.retryLater(() => this.wake());
      throw log.failure;
    }
  }
}

/** Only leaving does not bring a group into being. */
export function createsGroup(request: ChangeRequest): boolean {
  return request.join !== undefined || typeof request.source === "string";
}
