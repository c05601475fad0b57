import type { Pausing } from "../../../core/graph/pausing.ts";
import type { Diff } from "../../../core/protocol/messages.ts";
import type { Damage, TreeKeeper } from "../../../core/tree/tree-keeper.ts";
import { NO_DELTA } from "../../network/delta.ts";
import type { IndexedView, NetworkView } from "../../network/network-view.ts";
import type { GroupState } from "../state/group-state.ts";
import type { Plan } from "../state/plan-change.ts";
import { inForce } from "../state/settings.ts";
import { Improvement } from "./improvement.ts";
import { keeperOf, type Numbering, takeLinkChanges, withStrangers } from "./numbering.ts";
import {
  damageOf,
  exemptionFor,
  isBlank,
  isStirred,
  mayNotFit,
  regrow,
  repairMembers,
  suspectsIn,
} from "./repair-tree.ts";

/** Smaller groups set up their keeper and its guide at their next update, too quickly for anyone to notice. */
const LINKS_WORTH_PREPARING = 1000;

/** Works out the links of a group's diffs, and keeps the structure behind them through changes of the network. */
export class KeptTree {
  /** False for a stored state, until it has been compared with the network. */
  private isChecked: boolean;
  /** Follows from the state and the view, so it can be dropped at any time. */
  private keeper: TreeKeeper | null = null;
  /** Of the last index that the keeper could not take. */
  private uselessRevision = -1;
  private readonly improvement: Improvement;

  /** `view` has the links that requests are worked out on. */
  constructor(
    private readonly state: GroupState,
    public view: NetworkView,
    private readonly defaultSlack: number,
  ) {
    const { offers, offerCount } = view.holdDown;
    this.isChecked = state.sequence === 0;
    // A stored group may have been away for any offer since its last version.
    this.improvement = new Improvement(offerCount - offers.length, state.history.lastTime);
  }

  fits(view: NetworkView): boolean {
    return this.isChecked && this.view === view;
  }

  /** `view` may be a later one that does not concern the tree. */
  canImprove(view: NetworkView, lastIndexed: IndexedView): boolean {
    const isUnprepared =
      this.isLarge && view.isQuiet && view.index !== null && this.keeper?.guide !== view.index;
    return isUnprepared || this.improvement.isDue(this.state.tree, view, lastIndexed.revision);
  }

  dropKeeper(): void {
    this.keeper = null;
  }

  /** An idle group must not keep an old index in memory. */
  dropOldGuide({ index }: IndexedView): void {
    if (this.keeper?.guide !== index) this.keeper?.dropGuide();
  }

  /** Fills in the diff's links and cost. */
  *reroute(plan: Plan, lastIndexed: IndexedView, diff: Diff): Pausing {
    const { view, improvement } = this;
    const { tree } = this.state;
    const keeper = this.takeKeeper() ?? (yield* keeperOf(tree, view, this.slack));
    const mayKeepGuide = this.isLarge && keeper.guide !== null && !view.isQuiet;
    if (keeper.guide !== (view.index ?? lastIndexed.index) && !mayKeepGuide)
      yield* this.guide(keeper, lastIndexed);
    if (tree.links.size === 0) improvement.startOver(view);
    keeper.exempt = exemptionFor(plan.source, view);
    let handled = 0;
    // Leaves go first, since the group may be moving to another island.
    for (const node of plan.left.concat(plan.cutOff)) {
      if (handled++ > 0) yield;
      keeper.leave(view.names.resolve(node));
    }
    for (const node of plan.regained.concat(plan.joinedAndServed ?? plan.joined)) {
      if (handled++ > 0) yield;
      keeper.join(view.names.resolve(node));
    }
    if (view.drained.size > 0)
      yield* plan.source === tree.source ? keeper.evacuateAfterGrowth() : keeper.evacuate();
    const changes = yield* takeLinkChanges(view.names, keeper, diff);
    improvement.changedAtRevision = view.revision;
    if (!keeper.guide) improvement.noteHaste(changes, tree.cost, diff.cost, this.slack, view);
    this.keeper = keeper;
  }

  /** Moves onto a later view, when neither that nor any between concerns the tree. */
  passOver(view: NetworkView): void {
    this.view = view;
    this.keeper?.adopt(view);
  }

  /** Moves onto a later view, when none between concerns the tree. Tells whether the diff now has a repair. */
  *adopt(view: NetworkView, diff: Diff): Pausing<boolean> {
    const { tree } = this.state;
    if (!this.isChecked) {
      if (yield* mayNotFit(tree, view)) yield* this.repairStored(view, diff);
    } else if (this.view.revision !== view.revision) {
      const suspects = suspectsIn(tree, view);
      const isHit = suspects?.length !== 0;
      const mayChangeSides = isStirred(tree, view) || (isHit && view.mayCutOff);
      // Should the repair fail halfway, the next one takes nothing for granted.
      this.isChecked = false;
      if (mayChangeSides) yield* repairMembers(tree, view, view.delta.removedIds, diff);
      if (isHit || mayChangeSides) {
        const { names } = this.view;
        const keeper = this.takeKeeper() ?? (yield* keeperOf(tree, view, this.slack, names));
        yield* this.mend(keeper, yield* damageOf(tree, diff, names, suspects), view, view.names, diff);
      }
    }
    this.passOver(view);
    this.isChecked = true;
    return !isBlank(diff);
  }

  /** Fills in the diff that `adopt` would make, and changes nothing. */
  *preview(view: NetworkView, diff: Diff): Pausing<boolean> {
    const copy = new KeptTree(this.state, this.view, this.defaultSlack);
    copy.isChecked = this.isChecked;
    return yield* copy.adopt(view, diff);
  }

  /** Does a bounded share of the work. Tells whether the diff now leads to a cheaper tree. */
  *improve(lastIndexed: IndexedView, diff: Diff): Pausing<boolean> {
    const { improvement, view, slack } = this;
    const { tree } = this.state;
    if (!improvement.isUnderWay) {
      const keeper = this.takeKeeper() ?? (yield* keeperOf(tree, view, slack));
      if (keeper.guide !== (view.index ?? lastIndexed.index)) yield* this.guide(keeper, lastIndexed);
      this.keeper = keeper;
      if (improvement.isDue(tree, view, lastIndexed.revision))
        yield* improvement.begin(tree, keeper, slack, view, lastIndexed.revision);
    }
    const cheaper = yield* improvement.goOn(tree, slack, view, diff);
    if (cheaper) [this.keeper, improvement.changedAtRevision] = [cheaper, view.revision];
    return cheaper !== null;
  }

  private *repairStored(view: NetworkView, diff: Diff): Pausing {
    const { tree } = this.state;
    if (view.file.topology.kind === "points") {
      this.keeper = yield* regrow(tree, view, this.slack, diff);
      return;
    }
    const names = withStrangers(view.names);
    const keeper = yield* keeperOf(tree, view, this.slack, names);
    yield* repairMembers(tree, view, NO_DELTA.removedIds, diff);
    yield* this.mend(keeper, yield* damageOf(tree, diff, names, null), view, names, diff);
  }

  private *mend(
    keeper: TreeKeeper,
    damage: Damage,
    view: NetworkView,
    names: Numbering,
    diff: Diff,
  ): Pausing {
    const { tree } = this.state;
    keeper.adopt(view);
    // It is mended faster without, and a new index is on its way.
    if (!this.isLarge) keeper.dropGuide();
    keeper.exempt = exemptionFor(diff.source === undefined ? tree.source : null, view);
    yield* keeper.mend(damage);
    if (view.drained.size > 0) yield* keeper.evacuate();
    const changes = yield* takeLinkChanges(names, keeper, diff);
    if (!isBlank(diff)) this.improvement.changedAtRevision = view.revision;
    this.improvement.noteHaste(changes, tree.cost, diff.cost, this.slack, view);
    this.keeper = keeper;
  }

  private get slack(): number {
    return inForce(this.state.settings, this.defaultSlack).slack;
  }

  private get isLarge(): boolean {
    return this.state.tree.links.size > LINKS_WORTH_PREPARING;
  }

  /** The caller puts it back once its changes are in a diff, so one that fails halfway is never used again. */
  private takeKeeper(): TreeKeeper | null {
    const { keeper } = this;
    this.keeper = null;
    return keeper;
  }

  private *guide(keeper: TreeKeeper, lastIndexed: IndexedView): Pausing {
    const { index } = this.view;
    if (!index && this.uselessRevision === lastIndexed.revision) return keeper.dropGuide();
    yield* keeper.guideBy(index ?? lastIndexed.index);
    if (!keeper.guide) this.uselessRevision = lastIndexed.revision;
  }
}
