import type { Pausing } from "../../../core/graph/pausing.ts";
import { Queue } from "../../../core/graph/queue.ts";
import type { SteinerError } from "../../../core/protocol/errors.ts";
import type { TreeState } from "../../../core/protocol/tree-state.ts";
import type { NetworkView } from "../../network/network-view.ts";
import { isFull } from "../../stores/faults.ts";
import { pickDiffs } from "../log/stored-format.ts";
import { NOT_LOADED, ownerChanged, storeUnavailable, unknownGroup } from "../refusals.ts";
import { createsGroup } from "../requests.ts";
import { GroupState, type SnapshotText } from "../state/group-state.ts";
import { GroupEditor } from "./group-editor.ts";
import { Recovery, type Remembered } from "./recovery.ts";
import type { Input, Job, JobName, JobResult, MachineContext, Moment, Output } from "./signals.ts";
import { StoreLink } from "./store-link.ts";

/** How long one answer of the store shows that renewals can get through, so that holds may expire. */
const REACH_PROOF_MS = 100;
const FLUSH = { kind: "job", name: "flush", request: {}, ticket: null } as const;
const INTERRUPTED = { kind: "feed", event: { kind: "interrupted" } } as const;

/** These need no proof of the lease: they tell no client anything, or a survey has asked for it. */
const isUnseen = (name: JobName): boolean =>
  name === "flush" || name === "adopt" || name === "improve" || name === "preview";

/**
 * One group, as a machine without I/O. `GroupDriver` carries its outputs out.
 *
 *     job -> queue -> editor -> records -> (stored) -> diffs, reply
 *
 * Every job, a read or a refusal too, is worked out on the editor's state, which runs ahead of the store. A job
 * is a generator only so that it can be cut into steps.
 */
export class GroupMachine<Ticket> {
  /** Links added and removed since this machine started. */
  linkChangeCount = 0;
  private readonly link: StoreLink<Ticket | null>;
  private readonly recovery: Recovery;
  private readonly queue = new Queue<Job<Ticket | null>>();
  private running: Pausing | null = null;
  /** A snapshot is serialised beside the jobs, and so delays none. */
  private snapshotting: Pausing | null = null;
  /** Null while the group does not exist. */
  private editor: GroupEditor | null = null;
  /** The latest links that have come through the queue. No job is done before the tree fits them. */
  private view: NetworkView;
  private timerAt = Infinity;
  private isClosed = false;
  private readonly wasInStore: boolean;

  /** `inherited` is undefined for a group that the store is known not to have. */
  constructor(
    private readonly group: string,
    private readonly context: MachineContext,
    private moment: Moment,
    inherited?: Remembered | null,
  ) {
    this.view = moment.view;
    this.link = new StoreLink(group);
    this.recovery = new Recovery(this.link, context, inherited ?? null);
    this.wasInStore = inherited !== undefined;
    if (this.wasInStore) this.link.fail(NOT_LOADED);
  }

  /** The last stored version. */
  get storedTree(): TreeState | null {
    return this.link.stored?.tree ?? null;
  }

  /** Whether the group exists, although there is no version of it to show yet. */
  get isUnread(): boolean {
    const { stored, failure } = this.link;
    return this.wasInStore && !stored && !this.recovery.damage && (failure !== null || this.editor !== null);
  }

  /** Only while it is idle. */
  get remembered(): Remembered | null {
    return this.recovery.remember(this.editor?.state ?? null);
  }

  /** Whether "go on" would do anything. */
  get hasWork(): boolean {
    return this.snapshotting !== null || (this.running ? !this.link.isWaiting : this.queue.size > 0);
  }

  get isIdle(): boolean {
    return !this.running && !this.hasWork && this.link.isIdle;
  }

  /** Whether there is neither a group nor a job, so that the machine can be dropped. */
  get isVacant(): boolean {
    return !this.editor && this.isIdle && !this.recovery.damage && !this.link.failure;
  }

  /** Whether it needs every view as a job. Otherwise its tree stands still, and `TreeUsage` knows it. */
  get isBusy(): boolean {
    return !this.isIdle || this.link.failure !== null;
  }

  canImprove({ view, lastIndexed }: Pick<Moment, "view" | "lastIndexed">): boolean {
    const { isBusy, isClosed, editor } = this;
    return !isClosed && (editor?.tree.canImprove(isBusy ? editor.tree.view : view, lastIndexed) ?? false);
  }

  /** Takes the latest view, unless it is busy: it was given a job for any that concerned it. */
  passOver(view: NetworkView): void {
    if (view === this.view || this.isBusy) return;
    this.view = view;
    this.editor?.tree.passOver(view);
  }

  /** For a machine that has ended. */
  retire(): void {
    this.editor?.retire();
  }

  step(input: Input<Ticket>, moment: Moment): readonly Output<Ticket | null>[] {
    const { link } = this;
    this.moment = moment;
    switch (input.kind) {
      case "job":
        this.queue.push(input);
        break;
      case "go on":
        if (this.snapshotting?.next().done) this.snapshotting = null;
        if (!this.running && this.queue.size > 0) this.running = this.serve(this.queue.take());
        if (!link.isWaiting && this.running?.next().done) this.running = null;
        break;
      case "turn over":
        link.send();
        break;
      case "stored":
        link.noteStored(moment.steadyMs);
        break;
      case "not stored":
        if (link.failure) break;
        link.note("error", "the store failed; reloading the group", { err: input.cause });
        this.fail(isFull(input.cause) ? input.cause : storeUnavailable(this.group));
        this.queue.push(FLUSH);
        break;
      case "loaded":
      case "log read":
      case "not read":
        link.answer(input);
        break;
      case "timer":
        this.timerAt = Infinity;
        this.recovery.isDelayed = false;
        this.queue.push(FLUSH);
        break;
      case "tidy":
        if (!this.running) this.editor?.tree.dropOldGuide(moment.lastIndexed);
        this.editor?.state.keys.dropExpired(this.editor.now(moment));
        this.countUsage();
        break;
      case "close":
      case "abandon":
        this.isClosed = true;
        this.recovery.isAbandoned ||= input.kind === "abandon";
        if (input.kind === "abandon") this.fail(ownerChanged(this.group));
        link.emit({ kind: "timer", afterMs: Infinity });
        this.context.quota.count(this.group, null);
    }
    return link.takeOutputs();
  }

  private *serve(job: Job<Ticket | null>): Pausing {
    const { link } = this;
    const { name, ticket } = job;
    try {
      if (link.failure) yield* this.recover(name === "delete");
      if (this.editor?.isBehind(this.view, this.moment)) yield* this.catchUp(this.editor);
      if (link.failure) throw link.failure;
      link.isForClient = name === "change" || name === "create" || name === "follow";
      link.hold({ kind: "reply", ticket, result: yield* this.perform(job) }, !isUnseen(name));
    } catch (error) {
      link.hold({ kind: "refusal", ticket, error }, !isUnseen(name));
    }
    link.isForClient = false;
    // A refused first request leaves no group behind.
    if (this.editor?.state.sequence === 0) this.dropEditor();
    this.countUsage();
    if (this.isClosed || link.failure) return;
    this.setTimer(this.editor?.state.holds.nextExpiry ?? Infinity);
    if (this.editor?.state.isSnapshotDue && !this.snapshotting) yield* this.startSnapshot(this.editor);
  }

  private *perform(job: Job<Ticket | null>): Pausing<JobResult<JobName>> {
    const { moment } = this;
    const mayCreate = createsGroup(job.name, job.request);
    switch (job.name) {
      case "change":
        return yield* this.editorFor(mayCreate).change(job.request, moment);
      case "create":
        return yield* this.editorFor(mayCreate).create(job.request, moment);
      case "get":
        return this.editorFor(false).state.tree;
      case "history":
        return this.editorFor(false).history(job.request, moment);
      case "follow": {
        const { since } = job.request;
        if (!this.editor) yield* this.editorFor(mayCreate).create({ group: this.group }, moment);
        const { tree, marks } = this.editorFor(false).state;
        return {
          tree,
          sequence: since?.epoch === tree.epoch ? marks.sequenceAfter(since.version) : undefined,
        };
      }
      case "delete": {
        const tree = this.recovery.damage ? this.storedTree : this.editorFor(false).state.tree;
        this.dropEditor();
        this.snapshotting = null;
        this.recovery.forget();
        this.link.delete(true);
        this.link.hold({ kind: "feed", event: { kind: "deleted", epoch: tree?.epoch ?? "" } });
        return {};
      }
      case "flush":
        return {};
      case "adopt":
        return yield* this.adopt(job.request);
      case "preview":
        return this.editor && (yield* this.editor.preview(job.request, moment));
      case "improve":
        if (this.editor && this.canImprove(moment)) yield* this.editor.improve(moment);
        return this.canImprove(this.moment);
      case "putBack": {
        // A group at version 0 gives way, since a subscriber may have made it.
        if (this.recovery.damage || (this.editor?.state.tree.version ?? 0) > 0) return false;
        const state = yield* GroupState.fromSnapshot(job.request, this.context.historyRetentionMs);
        this.snapshotting = null;
        yield* this.resume(yield* this.recovery.putBack(state, moment));
        return true;
      }
    }
  }

  private editorFor(mayCreate: boolean): GroupEditor {
    if (this.editor) return this.editor;
    if (this.recovery.damage || !mayCreate) throw this.recovery.damage ?? unknownGroup(this.group);
    const { newEpoch, historyRetentionMs } = this.context;
    return this.edit(GroupState.blank(this.group, newEpoch(), historyRetentionMs));
  }

  private dropEditor(): void {
    this.editor?.retire();
    this.editor = null;
  }

  private edit(state: GroupState): GroupEditor {
    const { link } = this;
    this.editor = new GroupEditor(
      this.context,
      state,
      this.view,
      this.moment,
      (record, format, diff, json) => {
        link.append(record, format, state);
        if (state.sequence === 1) link.hold({ kind: "created" });
        if (!diff) return;
        this.linkChangeCount += diff.added.length + diff.removed.length;
        link.hold({ kind: "feed", event: { kind: "diff", epoch: diff.epoch, version: diff.version, json } });
      },
    );
    return this.editor;
  }

  /** Follows the clock and the links, and ends the holds that are due. */
  private *catchUp(editor: GroupEditor): Pausing {
    yield* editor.followClock(this.moment);
    yield* this.adopt(this.view);
    if (!editor.hasExpiredHolds(this.moment)) return;
    // Renewals may be held up in a store that has stalled, so it has to answer first.
    if (this.moment.steadyMs > this.link.answeredAtMs + REACH_PROOF_MS) yield* this.link.untilStored();
    if (!this.link.failure) yield* editor.expireHolds(this.moment);
  }

  private *adopt(view: NetworkView): Pausing<boolean> {
    if (view.isLaterThan(this.view)) this.view = view;
    if (!this.editor || this.editor.tree.fits(this.view)) return false;
    const repair = yield* this.editor.adopt(this.view, this.moment);
    if (repair?.left.some((id) => !this.view.delta.removedIds.has(id))) {
      const facts = { members: repair.left, lostSource: repair.source === null };
      this.link.note("warn", "dropped members that the network no longer has", facts);
    }
    if (this.canImprove(this.moment)) this.link.emit({ kind: "improvable" });
    return repair !== null;
  }

  /** A group that could never be read counts as damaged for its deletion, which needs none of its data. */
  private *recover(isForDeletion: boolean): Pausing {
    const { link, recovery } = this;
    if (this.isClosed) return;
    if (isForDeletion && !this.editor && recovery.hasFailed)
      [recovery.damage, link.failure] = [link.failure, null];
    else yield* this.resume(yield* recovery.load(this.editor?.state ?? null, () => this.moment));
  }

  /** Subscribers ask for what they missed, and a first append that failed may have made the group after all. */
  private *resume(state: GroupState | null): Pausing {
    this.dropEditor();
    if (state) yield* this.edit(state).enter();
    this.link.hold(INTERRUPTED);
    if (state) this.link.hold({ kind: "created" });
    yield* this.adopt(this.moment.view);
  }

  /** Holds up the queue only to capture the state, and on the rare occasion that diffs are copied. */
  private *startSnapshot(editor: GroupEditor): Pausing {
    const { link } = this;
    const { state } = editor;
    if (state.marks.pinsTooMuch(state.tree.version, state.sequence)) {
      const [version, sequence] = state.marks.oldest;
      yield* link.untilStored();
      const answer = yield* link.ask({ kind: "read log", sequence });
      const diffs = answer.kind === "log read" && pickDiffs(answer.records, sequence, version, state.tree);
      if (diffs) yield* editor.copyDiffs(version, diffs);
      if (link.failure) return;
    }
    const serialising = state.captureSnapshot(this.moment.writableFormat, editor.now(this.moment));
    this.snapshotting = this.saveSnapshot(serialising, state.sequence, state.marks.oldest[1]);
  }

  private *saveSnapshot(serialising: Pausing<SnapshotText>, sequence: number, keepFrom: number): Pausing {
    try {
      this.link.saveSnapshot(yield* serialising, sequence, keepFrom);
    } catch (error) {
      this.link.note("error", "snapshot failed", { err: error });
    }
  }

  private fail(failure: SteinerError): void {
    this.snapshotting = null;
    this.link.fail(failure);
  }

  private countUsage(): void {
    if (!this.isClosed) this.context.quota.count(this.group, this.editor?.state ?? null);
  }

  private setTimer(time: number): void {
    if (time === this.timerAt) return;
    this.timerAt = time;
    this.link.emit({ kind: "timer", afterMs: Math.max(1, time - this.moment.now) });
  }
}
