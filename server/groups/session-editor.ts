import type { Pausing } from "../../core/graph/pausing.ts";
import type { NodeLink } from "../../core/graph/topology.ts";
import type { Diff, WriteResult } from "../../core/protocol/messages.ts";
import type { TreeState } from "../../core/protocol/tree-state.ts";
import { DynamicTree } from "../../core/tree/dynamic-tree.ts";
import { InterimTree } from "../../core/tree/interim/interim-tree.ts";
import type { GroupTree } from "../../core/tree/tree-keeper.ts";
import type { NetworkView } from "../network/network-view.ts";
import { ITEMS_PER_STEP, type Steps } from "../runtime/scheduler.ts";
import { formatHeldBack } from "../stores/faults.ts";
import { FIRST_FORMAT } from "../stores/manifest.ts";
import type { Allowance } from "./allowance.ts";
import type { ChangeRequest, CreateRequest } from "./group-service.ts";
import { createdFacts, type Facts, joinRecord } from "./log/stored-format.ts";
import { HOLD_RUNS_FORMAT, repeatsLength, toHoldFacts } from "./log/stored-holds.ts";
import { groupExists, keyReused } from "./refusals.ts";
import type { SessionContext } from "./session-context.ts";
import type { SessionState } from "./state/group-state.ts";
import { isLargeDiff, stringifyInSteps } from "./state/in-steps.ts";
import { type Plan, planChange, planExpiry } from "./state/plan-change.ts";
import { digestRequest } from "./state/request-keys.ts";
import { needsRepair, numberTree, repairTree, takeDifference, takeLinkChanges } from "./trees/repair-tree.ts";
import { refineCopy } from "./trees/trial-refinement.ts";

/** Smaller groups set up their dynamic tree at their first update, too quickly for anyone to notice. */
const LINKS_WORTH_PREPARING = 1000;
/** A group's requests wait for at most this much refining, which also makes at most one diff. */
const REFINING_STEPS_PER_TURN = 256;
/** How much a join may spend on repeating its holder, while the store cannot take format 2. */
const MAX_REPEATS_LENGTH = 2 ** 20;

/** Takes each record once the state has applied it. `diffJson` is empty when it makes no version. */
export type RecordSink = (
  record: string,
  format: number,
  diffJson: string,
  tree: TreeState,
  linkChangeCount: number,
) => void;

/** Turns requests into log records and applies them. It runs ahead of the store and knows nothing of it. */
export class SessionEditor {
  readonly state: SessionState;
  private readonly context: SessionContext;
  private readonly sink: RecordSink;
  /** The links that requests are worked out on. */
  private view: NetworkView;
  /** False for a stored state, until it has been compared with the links. */
  private isChecked: boolean;
  /** Follows from `state` and `view`, so it can be dropped at any time. */
  private groupTree: GroupTree | null = null;
  private refining: { tree: GroupTree; steps: Iterator<void> } | null = null;
  private trial: Pausing<NodeLink[] | null> | null = null;
  /** Of the last outdated index that a trial was begun on. */
  private triedRevision = 0;
  private mayImprove = false;
  /** The clock's steps that the state has followed. */
  private steppedMs: number;
  private readonly graceLeftMs: (ttlMs: number | undefined) => number;

  constructor(context: SessionContext, state: SessionState, view: NetworkView, sink: RecordSink) {
    this.context = context;
    this.state = state;
    this.view = view;
    this.isChecked = state.sequence === 0;
    this.sink = sink;
    this.steppedMs = context.clock.steppedMs;
    const loadedAtMs = this.isChecked ? -Infinity : context.clock.steadyMs();
    this.graceLeftMs = (ttlMs) => context.clock.graceLeftMs(ttlMs, loadedAtMs);
  }

  get canRefine(): boolean {
    const hasNewerIndex = this.context.liveNetwork.lastIndexed.revision > this.triedRevision;
    return this.mayImprove && (this.view.index !== null || this.trial !== null || hasNewerIndex);
  }

  get isBehindClock(): boolean {
    const { clock } = this.context;
    clock.now();
    return this.steppedMs !== clock.steppedMs;
  }

  get hasExpiredHolds(): boolean {
    const { holds } = this.state;
    return holds.nextExpiry !== Infinity && holds.hasExpired(this.now(), this.graceLeftMs);
  }

  /** The wall clock, less any step that the state has yet to follow. */
  now(): number {
    const { clock } = this.context;
    return clock.now() - clock.steppedMs + this.steppedMs;
  }

  *followClock(): Steps {
    const { clock } = this.context;
    const time = clock.now();
    const stepMs = clock.steppedMs - this.steppedMs;
    this.steppedMs = clock.steppedMs;
    yield* this.write({ clockStep: [stepMs, time] }, null);
  }

  fits(view: NetworkView): boolean {
    return this.isChecked && this.view === view;
  }

  /** Moves onto these links, and tells whether that took a repair. */
  *adopt(view: NetworkView): Steps<boolean> {
    const { names } = this.context.network;
    const { tree } = this.state;
    const wasChecked = this.isChecked;
    const isAffected = yield* needsRepair(names, tree, wasChecked ? this.view : null, view);
    this.groupTree = null;
    this.refining = null;
    if (view.index) this.trial = null;
    if (isAffected) yield* this.repair(view);
    this.view = view;
    this.isChecked = true;
    // Whether a stored tree was refined after the last link change is not recorded.
    this.mayImprove = (isAffected || view.revision > 0) && this.state.tree.links.size > 0;
    if (!wasChecked && tree.links.size > LINKS_WORTH_PREPARING)
      this.groupTree ??= yield* this.restoreGroupTree();
    return isAffected;
  }

  /** Offers some anchors again on the current index, and makes a version only if it is cheaper. */
  *refine(): Steps {
    if (!this.canRefine) return;
    if (!this.view.index) return yield* this.refineOnOutdatedIndex();
    const tree = this.groupTree ?? (yield* this.restoreGroupTree());
    if (!(tree instanceof DynamicTree)) return;
    const steps = this.refining?.tree === tree ? this.refining.steps : tree.refine();
    // Until its changes are written, the tree is ahead of the state.
    this.groupTree = null;
    let isDone = false;
    for (let step = 0; step < REFINING_STEPS_PER_TURN && !isDone; step++) {
      isDone = steps.next().done === true;
      yield;
    }
    const diff = this.blankDiff(this.now());
    yield* takeLinkChanges(this.context.network.names, tree, diff);
    const isCheaper = diff.cost < this.state.tree.cost;
    if (isCheaper) yield* this.write(null, diff);
    if (isCheaper || diff.added.length + diff.removed.length === 0) this.groupTree = tree;
    else isDone = true;
    this.refining = isDone ? null : { tree, steps };
    this.mayImprove = !isDone;
  }

  *create(request: CreateRequest): Steps<WriteResult> {
    const { context, state } = this;
    const { group, source, version } = state.tree;
    const now = this.now();
    const slack = request.slack ?? null;
    const wanted = typeof request.source === "string" ? context.network.names.resolve(request.source) : null;
    const wantedSource = wanted === null ? null : context.network.names.idOf(wanted);
    if (version > 0) {
      if (wantedSource === source && (slack ?? context.defaultSlack) === this.slack) return this.result();
      throw groupExists(group, source, this.slack);
    }
    const plan = yield* planChange(
      context.network.names,
      this.view,
      state,
      { group, source: wantedSource },
      now,
    );
    yield* this.carryOut(plan, now, slack === state.slack ? null : { slack });
    this.groupTree = null;
    return this.result();
  }

  *change(request: ChangeRequest, allowance: Allowance): Steps<WriteResult> {
    const now = this.now();
    const { state, context } = this;
    const { group } = state.tree;
    const key = request.key === undefined ? null : { name: request.key, request: digestRequest(request) };
    if (key) {
      const first = state.keys.find(key.name, key.request, now);
      if (first === "reused") throw keyReused(group, key.name);
      if (first) return first;
      allowance.requireKey(state, now);
    }
    const plan = yield* planChange(context.network.names, this.view, state, request, now);
    allowance.requireHolds(state, plan);
    const needsRuns = plan.addedHoldCount > 0 && repeatsLength(plan.holdRuns) > MAX_REPEATS_LENGTH;
    if (needsRuns && context.store.writableFormat < HOLD_RUNS_FORMAT) {
      throw formatHeldBack("a join of so many nodes under so long a holder", HOLD_RUNS_FORMAT);
    }
    yield* this.carryOut(plan, now, null, key);
    return this.result();
  }

  *expireHolds(): Steps {
    const now = this.now();
    const expired = this.state.holds.takeExpired(now, this.graceLeftMs);
    const plan = yield* planExpiry(this.context.network.names, this.view, this.state, expired);
    yield* this.carryOut(plan, now, null);
  }

  /** Writes the diffs after `version` again at the end of the log, so that all before them can go. */
  *copyDiffs(version: number, diffs: readonly string[]): Steps {
    const firstSequence = this.state.sequence + 1;
    const facts: Facts = { copy: true };
    for (const diffJson of diffs) {
      const record = joinRecord(JSON.stringify(facts), diffJson);
      yield* this.state.apply({ facts, diff: null }, record.length);
      this.sink(record, FIRST_FORMAT, "", this.state.tree, 0);
    }
    yield* this.write({ resumeFrom: [version, firstSequence] }, null);
  }

  private get slack(): number {
    return this.state.slack ?? this.context.defaultSlack;
  }

  private result(): WriteResult {
    const { epoch, version, cost } = this.state.tree;
    return { epoch, version, cost };
  }

  /** The trial goes on over several turns, while the group and the links change. */
  private *refineOnOutdatedIndex(): Steps {
    const { network, liveNetwork } = this.context;
    if (!this.trial) {
      const { lastIndexed } = liveNetwork;
      this.triedRevision = lastIndexed.revision;
      if (this.state.tree.links.size === 0) return;
      this.trial = refineCopy(lastIndexed, yield* numberTree(network.names, this.state.tree), this.slack);
    }
    let step = this.trial.next();
    for (let count = 1; count < REFINING_STEPS_PER_TURN && !step.done; count++) {
      yield;
      step = this.trial.next();
    }
    if (!step.done) return;
    this.trial = null;
    if (!step.value) return;
    const { members } = yield* numberTree(network.names, this.state.tree);
    const tree = yield* InterimTree.repair(this.view.liveGraph, { members, links: step.value });
    if (tree.cost >= this.state.tree.cost) return;
    const diff = this.blankDiff(this.now());
    yield* takeDifference(network.names, this.state.tree, tree, diff);
    yield* this.write(null, diff);
    tree.takeChanges();
    this.groupTree = tree;
  }

  private *carryOut(
    plan: Plan,
    now: number,
    settings: Facts | null,
    key?: { name: string; request: number } | null,
  ): Steps {
    const { tree, sequence } = this.state;
    const changesMembers = plan.joined.length + plan.left.length + plan.regained.length > 0;
    let facts = settings;
    let diff: Diff | null = null;
    try {
      if (changesMembers || plan.source !== tree.source) {
        diff = this.blankDiff(now);
        diff.joined = plan.joined;
        diff.left = plan.left;
        if (plan.unreachable) diff.unreachable = plan.unreachable;
        if (plan.source !== tree.source) diff.source = plan.source;
        if (changesMembers) yield* this.reroute(plan, diff);
      }
      if (sequence === 0) facts = { ...createdFacts(tree.epoch), ...facts };
      if (plan.holdRuns.length > 0) {
        facts = { ...facts, ...toHoldFacts(plan.holdRuns, this.context.store.writableFormat) };
      }
      const { version, cost } = diff ?? tree;
      if (key) facts = { ...facts, key: [key.name, now, version, cost, key.request] };
      if (facts || diff) yield* this.write(facts, diff);
    } catch (error) {
      // The group tree may be half changed, but the state is not: the next update starts from that.
      this.groupTree = null;
      throw error;
    }
  }

  private blankDiff(time: number): Diff {
    const { epoch, version, group, cost } = this.state.tree;
    // `pickDiffs` relies on the epoch and the version coming first.
    return { epoch, version: version + 1, group, time, cost, joined: [], left: [], added: [], removed: [] };
  }

  /** Fills in the diff's links and cost. */
  private *reroute(plan: Plan, diff: Diff): Steps {
    const { names } = this.context.network;
    this.groupTree ??= yield* this.restoreGroupTree();
    const tree = this.groupTree;
    let handled = 0;
    // Leaves go first, since the group may be moving to another island.
    for (const node of plan.left.concat(plan.cutOff)) {
      if (handled++ > 0) yield;
      tree.leave(names.resolve(node));
    }
    for (const node of plan.regained.concat(plan.joined)) {
      if (handled++ > 0) yield;
      tree.join(names.resolve(node));
    }
    yield* takeLinkChanges(names, tree, diff);
  }

  private *repair(view: NetworkView): Steps {
    const { network, logger } = this.context;
    const diff = this.blankDiff(this.now());
    const repaired = yield* repairTree(network.names, this.state.tree, view, diff, this.slack);
    if (diff.left.length > 0) {
      const report = { group: diff.group, members: diff.left, lostSource: diff.source === null };
      logger.warn(report, "dropped members that the network no longer has");
    }
    yield* this.write(null, diff);
    if (!view.index) this.groupTree = repaired;
  }

  private *write(facts: Facts | null, diff: Diff | null): Steps {
    let factsJson = "";
    let diffJson = "";
    if (facts) {
      const isLarge = (facts.holds?.length ?? 0) > ITEMS_PER_STEP;
      factsJson = isLarge ? yield* stringifyInSteps(facts) : JSON.stringify(facts);
    }
    if (diff) diffJson = isLargeDiff(diff) ? yield* stringifyInSteps(diff) : JSON.stringify(diff);
    const record = joinRecord(factsJson, diffJson);
    yield* this.state.apply({ facts, diff }, record.length);
    const linkChangeCount = diff ? diff.added.length + diff.removed.length : 0;
    this.sink(record, facts?.format ?? FIRST_FORMAT, diffJson, this.state.tree, linkChangeCount);
  }

  private *restoreGroupTree(): Steps<GroupTree> {
    const { view } = this;
    const options = { slack: this.slack };
    if (view.index && this.state.tree.version === 0) return new DynamicTree(view.index, options);
    const stored = yield* numberTree(this.context.network.names, this.state.tree);
    if (view.index) return yield* DynamicTree.restoreWithPauses(view.index, stored, options);
    return yield* InterimTree.repair(view.liveGraph, stored);
  }
}
