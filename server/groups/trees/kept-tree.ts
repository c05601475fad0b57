import type { Pausing } from "../../../core/graph/pausing.ts";
import type { Diff } from "../../../core/protocol/messages.ts";
import { DynamicTree } from "../../../core/tree/dynamic-tree.ts";
import { InterimTree } from "../../../core/tree/interim/interim-tree.ts";
import type { Improving, TreeKeeper } from "../../../core/tree/tree-keeper.ts";
import type { IndexedView, NetworkView } from "../../network/network-view.ts";
import type { GroupState } from "../state/group-state.ts";
import type { Plan } from "../state/plan-change.ts";
import { inForce } from "../state/settings.ts";
import { isUntouched, needsRepair, numberTree, repairTree, takeLinkChanges } from "./repair-tree.ts";

/** Smaller groups set up their keeper at their first update, too quickly for anyone to notice. */
const LINKS_WORTH_PREPARING = 1000;
/** A group's requests wait for at most this much improving, which also makes at most one diff. */
const IMPROVING_STEPS_PER_TURN = 256;

/** Works out the links of a group's diffs, through the keeper that suits the live network. */
export class KeptTree {
  /** False for a stored state, until it has been compared with the links. */
  private isChecked: boolean;
  /** Follows from the state and the view, so it can be dropped at any time. */
  private keeper: TreeKeeper | null = null;
  private improving: { readonly keeper: TreeKeeper; readonly steps: Improving } | null = null;
  private mayImprove = false;
  /** Of the latest index that improving was begun on. */
  private triedRevision = 0;

  /** `view` has the links that requests are worked out on. */
  constructor(
    private readonly state: GroupState,
    public view: NetworkView,
    private readonly defaultSlack: number,
  ) {
    this.isChecked = state.sequence === 0;
  }

  fits(view: NetworkView): boolean {
    return this.isChecked && this.view === view;
  }

  canImprove(lastIndexed: IndexedView): boolean {
    const hasIndex = this.view.index !== null || lastIndexed.revision > this.triedRevision;
    return this.mayImprove && (hasIndex || this.improving !== null);
  }

  dropKeeper(): void {
    [this.keeper, this.improving] = [null, null];
  }

  /** Fills in the diff's links and cost. */
  *reroute(plan: Plan, diff: Diff): Pausing {
    const { names } = this.view;
    const keeper = yield* this.takeKeeper();
    let handled = 0;
    // Leaves go first, since the group may be moving to another island.
    for (const node of plan.left.concat(plan.cutOff)) {
      if (handled++ > 0) yield;
      keeper.leave(names.resolve(node));
    }
    for (const node of plan.regained.concat(plan.joined)) {
      if (handled++ > 0) yield;
      keeper.join(names.resolve(node));
    }
    yield* takeLinkChanges(names, keeper, diff);
    this.keeper = keeper;
  }

  /** Moves onto these links if a glance shows that they leave the tree as it is, and tells whether it did. */
  passOver(view: NetworkView): boolean {
    const { tree } = this.state;
    if (!this.isChecked || !isUntouched(tree, this.view, view)) return false;
    this.settleOn(
      view,
      this.keeper?.adopt(view) ? this.keeper : null,
      view.revision > 0 && tree.links.size > 0,
    );
    return true;
  }

  /** Moves onto these links. Tells whether that took a repair, which is then in the diff. */
  *adopt(view: NetworkView, diff: Diff): Pausing<boolean> {
    const { tree } = this.state;
    const { isChecked: wasChecked, keeper } = this;
    const isAffected = yield* needsRepair(tree, wasChecked ? this.view : null, view);
    this.keeper = null;
    let next = !isAffected && keeper?.adopt(view) ? keeper : null;
    if (isAffected) next = yield* repairTree(tree, view, keeper, diff, this.slack);
    // Whether a stored tree was improved after the last link change is not recorded.
    const hasLinks = tree.links.size + diff.added.length > diff.removed.length;
    this.settleOn(view, next, (isAffected || view.revision > 0) && hasLinks);
    if (!wasChecked && !isAffected && tree.links.size > LINKS_WORTH_PREPARING)
      this.keeper = yield* this.takeKeeper();
    return isAffected;
  }

  /** Does a bounded share of the work. Tells whether the diff now leads to a cheaper tree. */
  *improve(lastIndexed: IndexedView, diff: Diff): Pausing<boolean> {
    const keeper = yield* this.takeKeeper();
    if (this.improving?.keeper !== keeper) {
      this.improving = { keeper, steps: keeper.improve(lastIndexed) };
      this.triedRevision = lastIndexed.revision;
    }
    let step = this.improving.steps.next();
    for (let count = 1; !step.done && !(step.value && count >= IMPROVING_STEPS_PER_TURN); count++) {
      yield;
      step = this.improving.steps.next();
    }
    yield* takeLinkChanges(this.view.names, keeper, diff);
    const isCheaper = diff.cost < this.state.tree.cost;
    if (isCheaper || diff.added.length + diff.removed.length === 0) this.keeper = keeper;
    if (step.done || !this.keeper) {
      this.improving = null;
      this.mayImprove = this.view.index === null;
    }
    return isCheaper;
  }

  private settleOn(view: NetworkView, keeper: TreeKeeper | null, mayImprove: boolean): void {
    if (this.improving?.keeper !== keeper) this.improving = null;
    [this.view, this.keeper, this.mayImprove, this.isChecked] = [view, keeper, mayImprove, true];
  }

  private get slack(): number {
    return inForce(this.state.settings, this.defaultSlack).slack;
  }

  /** The caller puts it back once its changes are in a diff, so one that fails halfway is never used again. */
  private *takeKeeper(): Pausing<TreeKeeper> {
    const { keeper, view, slack } = this;
    this.keeper = null;
    if (keeper) return keeper;
    if (view.index && this.state.tree.version === 0) return new DynamicTree(view.index, { slack });
    const stored = yield* numberTree(view.names, this.state.tree);
    if (view.index) return yield* DynamicTree.restoreWithPauses(view.index, stored, { slack });
    return yield* new InterimTree(view.liveGraph, slack).repair(stored);
  }
}
