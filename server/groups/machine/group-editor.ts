import { ITEMS_PER_PAUSE, type Pausing } from "../../../core/graph/pausing.ts";
import type { Diff, HistoryPoint, WriteResult } from "../../../core/protocol/messages.ts";
import type { NetworkView } from "../../network/network-view.ts";
import { formatHeldBack } from "../../stores/faults.ts";
import { FIRST_FORMAT } from "../../stores/manifest.ts";
import { graceLeftMs } from "../group-clock.ts";
import { createdFacts, type Facts, joinRecord } from "../log/stored-format.ts";
import { HOLD_RUNS_FORMAT, repeatsLength, toHoldFacts } from "../log/stored-holds.ts";
import { groupExists, keyReused } from "../refusals.ts";
import type { ChangeRequest, CreateRequest, HistoryRequest, Impact } from "../requests.ts";
import { blankDiff } from "../state/blank-diff.ts";
import type { GroupState } from "../state/group-state.ts";
import { isLargeDiff, stringifyInSteps } from "../state/in-steps.ts";
import { type Plan, planChange, planExpiry } from "../state/plan-change.ts";
import { digestRequest } from "../state/request-keys.ts";
import { areSameSettings, type GroupSettings, inForce } from "../state/settings.ts";
import { KeptTree } from "../trees/kept-tree.ts";
import type { TreeUser } from "../trees/tree-usage.ts";
import type { MachineContext, Moment } from "./signals.ts";

/** How much a join may spend on repeating its holder, while the store cannot take format 2. */
const MAX_REPEATS_LENGTH = 2 ** 20;

/** Takes each record once the state has applied it. `diff` is null when it makes no version. */
export type RecordSink = (record: string, format: number, diff: Diff | null, diffJson: string) => void;

/** Turns requests into log records and applies them. It runs ahead of the store and knows nothing of it. */
export class GroupEditor {
  readonly tree: KeptTree;
  /** The clock's steps that the state has followed. */
  private steppedMs: number;
  private readonly loadedAtMs: number;
  /** Null on a set of points, which never changes. */
  private readonly user: TreeUser | null;

  constructor(
    private readonly context: MachineContext,
    readonly state: GroupState,
    view: NetworkView,
    moment: Moment,
    private readonly sink: RecordSink,
  ) {
    this.tree = new KeptTree(state, view, context.defaultSlack);
    this.steppedMs = moment.steppedMs;
    this.loadedAtMs = state.sequence === 0 ? -Infinity : moment.steadyMs;
    this.user =
      view.file.topology.kind === "graph"
        ? { group: state.tree.group, names: view.names, isRetired: false }
        : null;
  }

  /** Makes a stored tree's links known, so that changes to them find the group. */
  *enter(): Pausing {
    if (this.user) yield* this.context.usage.enter(this.user, this.state.tree);
  }

  retire(): void {
    if (this.user) this.context.usage.retire(this.user, this.state.tree);
  }

  *change(request: ChangeRequest, moment: Moment): Pausing<WriteResult> {
    const { state } = this;
    const { quota } = this.context;
    const { group } = state.tree;
    const now = this.now(moment);
    const key = request.key === undefined ? null : { name: request.key, request: digestRequest(request) };
    if (key) {
      const first = state.keys.find(key.name, key.request, now);
      if (first === "reused") throw keyReused(group, key.name);
      if (first) return first;
      quota.requireKey(state, now);
    }
    const plan = yield* planChange(this.tree.view, state, request, now);
    quota.requireHolds(group, plan);
    const needsRuns = plan.addedHoldCount > 0 && repeatsLength(plan.holdRuns) > MAX_REPEATS_LENGTH;
    if (needsRuns && moment.writableFormat < HOLD_RUNS_FORMAT) {
      throw formatHeldBack("a join of so many nodes under so long a holder", HOLD_RUNS_FORMAT);
    }
    return yield* this.carryOut(plan, moment, null, key);
  }

  *create(request: CreateRequest, moment: Moment): Pausing<WriteResult> {
    const { state, tree } = this;
    const { defaultSlack } = this.context;
    const { group, version } = state.tree;
    const { names } = tree.view;
    const source = typeof request.source === "string" ? names.idOf(names.resolve(request.source)) : null;
    const wanted: GroupSettings = { source, slack: request.slack ?? null };
    if (version > 0) {
      if (areSameSettings(wanted, state.settings, defaultSlack)) return this.result();
      throw groupExists(group, inForce(state.settings, defaultSlack));
    }
    const plan = yield* planChange(tree.view, state, { group, source }, this.now(moment));
    const result = yield* this.carryOut(
      plan,
      moment,
      wanted.slack === state.settings.slack ? null : { slack: wanted.slack },
    );
    tree.dropKeeper();
    return result;
  }

  history(request: HistoryRequest, moment: Moment): HistoryPoint[] {
    return this.state.history.query(request, this.now(moment), Math.max(0, this.steppedMs));
  }

  /** The wall clock, less any step that the state has yet to follow. */
  now({ now, steppedMs }: Moment): number {
    return now - steppedMs + this.steppedMs;
  }

  /** Whether the clock, the links or a hold call for a record before the next request. */
  isBehind(view: NetworkView, moment: Moment): boolean {
    return this.steppedMs !== moment.steppedMs || !this.tree.fits(view) || this.hasExpiredHolds(moment);
  }

  *followClock({ now, steppedMs }: Moment): Pausing {
    const stepMs = steppedMs - this.steppedMs;
    this.steppedMs = steppedMs;
    if (stepMs !== 0) yield* this.write({ clockStep: [stepMs, now] }, null);
  }

  hasExpiredHolds(moment: Moment): boolean {
    const { holds } = this.state;
    const now = this.now(moment);
    return (
      holds.nextExpiry <= now && holds.hasExpired(now, (ttlMs) => graceLeftMs(moment, ttlMs, this.loadedAtMs))
    );
  }

  *expireHolds(moment: Moment): Pausing {
    const expired = this.state.holds.takeExpired(this.now(moment), (ttlMs) =>
      graceLeftMs(moment, ttlMs, this.loadedAtMs),
    );
    yield* this.carryOut(yield* planExpiry(this.tree.view, this.state, expired), moment, null);
  }

  /** Moves onto these links, and gives the repair if that took one. */
  *adopt(view: NetworkView, moment: Moment): Pausing<Diff | null> {
    const diff = blankDiff(this.state.tree, this.now(moment));
    if (!(yield* this.tree.adopt(view, diff))) return null;
    yield* this.write(null, diff);
    return diff;
  }

  *preview(view: NetworkView, moment: Moment): Pausing<Impact | null> {
    const diff = blankDiff(this.state.tree, this.now(moment));
    if (!(yield* this.tree.preview(view, diff))) return null;
    const { group, cost, unreachable } = this.state.tree;
    return {
      group,
      cost,
      newCost: diff.cost,
      unreachable: (diff.unreachable ?? unreachable.toArray()).sort(),
    };
  }

  /** A bounded share of the work. It makes a version only if that is cheaper. */
  *improve(moment: Moment): Pausing {
    const diff = blankDiff(this.state.tree, this.now(moment));
    if (yield* this.tree.improve(moment.lastIndexed, diff)) yield* this.write(null, diff);
  }

  /** Writes the diffs after `version` again at the end of the log, so that all before them can go. */
  *copyDiffs(version: number, diffs: readonly string[]): Pausing {
    const firstSequence = this.state.sequence + 1;
    const facts: Facts = { copy: true };
    for (const diffJson of diffs) {
      const record = joinRecord(JSON.stringify(facts), diffJson);
      yield* this.state.apply({ facts, diff: null }, record.length);
      this.sink(record, FIRST_FORMAT, null, "");
    }
    yield* this.write({ resumeFrom: [version, firstSequence] }, null);
  }

  private *carryOut(
    plan: Plan,
    moment: Moment,
    settings: Facts | null,
    key?: { name: string; request: number } | null,
  ): Pausing<WriteResult> {
    const { tree, sequence } = this.state;
    const changesMembers =
      plan.joined.length + plan.left.length + plan.regained.length + plan.cutOff.length > 0;
    let facts = settings;
    let diff: Diff | null = null;
    if (changesMembers || plan.source !== tree.source) {
      diff = blankDiff(this.state.tree, this.now(moment));
      diff.joined = plan.joined;
      diff.left = plan.left;
      if (plan.unreachable) diff.unreachable = plan.unreachable;
      if (plan.source !== tree.source) diff.source = plan.source;
      if (changesMembers || this.tree.view.drained.size > 0)
        yield* this.tree.reroute(plan, moment.lastIndexed, diff);
    }
    if (sequence === 0) facts = { ...createdFacts(tree.epoch), ...facts };
    if (plan.holdRuns.length > 0) facts = { ...facts, ...toHoldFacts(plan.holdRuns, moment.writableFormat) };
    const { version, cost } = diff ?? tree;
    if (key) facts = { ...facts, key: [key.name, this.now(moment), version, cost, key.request] };
    if (facts || diff) yield* this.write(facts, diff);
    return this.result();
  }

  private *write(facts: Facts | null, diff: Diff | null): Pausing {
    let factsJson = "";
    let diffJson = "";
    try {
      if (facts) {
        const isLarge = (facts.holds?.length ?? 0) > ITEMS_PER_PAUSE;
        factsJson = isLarge ? yield* stringifyInSteps(facts) : JSON.stringify(facts);
      }
      if (diff) diffJson = isLargeDiff(diff) ? yield* stringifyInSteps(diff) : JSON.stringify(diff);
      const record = joinRecord(factsJson, diffJson);
      yield* this.state.apply({ facts, diff }, record.length);
      if (diff && this.user)
        yield* this.context.usage.follow(this.user, diff, this.state.tree, this.tree.view.names);
      this.sink(record, facts?.format ?? FIRST_FORMAT, diff, diffJson);
    } catch (error) {
      // The keeper has changed, but the state has not: the next update starts from that.
      this.tree.dropKeeper();
      throw error;
    }
  }

  private result(): WriteResult {
    const { epoch, version, cost } = this.state.tree;
    return { epoch, version, cost };
  }
}
