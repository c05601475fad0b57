import { eachOf, ITEMS_PER_PAUSE, type Pausing } from "../../../core/graph/pausing.ts";
import type { NetworkIndex } from "../../../core/index/network-index.ts";
import { endsOf, pairOf } from "../../../core/network/live-graph.ts";
import type { Diff } from "../../../core/protocol/messages.ts";
import { linkKey, type TreeState } from "../../../core/protocol/tree-state.ts";
import type { Edge } from "../../../core/tree/forest/anchor.ts";
import type { LinkChanges } from "../../../core/tree/link-journal.ts";
import type { TreeKeeper } from "../../../core/tree/tree-keeper.ts";
import type { NetworkView } from "../../network/network-view.ts";
import { catchUp, runTrial } from "./trial.ts";

/** A group's requests wait for at most this much of a trial. */
const STEPS_PER_TURN = 256;
/** A move onto one link replaces at most the three edges of a star. */
const EDGES_PER_MOVE = 3;
const ROUNDING = 1 + 1e-9;

/**
 * Decides when a group's tree moves to save cost. It does only when it was made in haste, as a repair is, or for a
 * link that has got better, and only when that saves more than the slack of the whole tree's cost.
 */
export class Improvement {
  /** Of the view on which the tree was last changed. Nobody knows that of a stored one. */
  changedAtRevision = Infinity;
  /** About the most that haste can have cost since the last trial. */
  private hastyWeight = 0;
  /** Whether that has passed the slack. */
  private isHasty = false;
  /** Offers whose trial needed a link that was restless. */
  private putOff: readonly number[] = [];
  /** The restless links that these two wait for. */
  private causes: number[] = [];
  /** Of an index that lacked part of the tree. */
  private uselessRevision = -1;
  private trial: Pausing<TreeState | null> | null = null;

  /** Offers up to that count, or that time, are no news to the group. */
  constructor(
    private seenOfferCount: number,
    private readonly seenTime: number,
  ) {}

  get isUnderWay(): boolean {
    return this.trial !== null;
  }

  noteHaste(
    { added, removed }: LinkChanges,
    oldCost: number,
    cost: number,
    slack: number,
    { holdDown }: NetworkView,
  ): void {
    const causes = this.causes.filter((pair) => holdDown.restless.has(pair));
    let addedWeight = 0;
    for (const link of added) addedWeight += link[2];
    for (const [from, to] of added.concat(removed).slice(-ITEMS_PER_PAUSE)) {
      const pair = pairOf(from, to);
      if (holdDown.restless.has(pair) && !causes.includes(pair)) causes.push(pair);
    }
    this.causes = causes;
    this.hastyWeight += Math.max(addedWeight, Math.abs(cost - oldCost));
    this.isHasty ||= this.hastyWeight > slack * cost;
  }

  /** For a tree that is made from here on. */
  startOver({ holdDown }: NetworkView): void {
    this.seenOfferCount = holdDown.offerCount;
    this.hastyWeight = 0;
    this.isHasty = false;
  }

  isDue(tree: TreeState, view: NetworkView, indexedRevision: number): boolean {
    if (this.trial) return true;
    if (tree.links.size === 0 || indexedRevision === this.uselessRevision) return false;
    return (
      view.holdDown.offerCount > this.seenOfferCount ||
      (this.hasRested(view) && (this.isHasty || this.putOff.length > 0))
    );
  }

  /** Begins a trial, if one can pay. `keeper` has the tree, and was offered the index of that revision. */
  *begin(
    tree: TreeState,
    keeper: TreeKeeper,
    slack: number,
    view: NetworkView,
    indexedRevision: number,
  ): Pausing {
    const index = keeper.guide;
    if (!index) {
      this.uselessRevision = indexedRevision;
      return;
    }
    const { offers, offerCount } = view.holdDown;
    const newCount = offerCount - this.seenOfferCount;
    const pairs = offers
      .slice(Math.max(0, offers.length - newCount))
      .flatMap(({ pair, time, newsSince }) =>
        time > this.seenTime && this.changedAtRevision >= newsSince ? pair : [],
      );
    this.seenOfferCount = offerCount;
    let isFree = newCount > offers.length;
    if (this.hasRested(view)) {
      pairs.push(...this.putOff);
      isFree ||= this.isHasty;
      if (this.isHasty) this.hastyWeight = 0;
      [this.isHasty, this.putOff, this.causes] = [false, [], []];
    }
    isFree ||= pairs.some((pair) => isDetour(pair, tree, slack, view, index));
    const edges = isFree ? null : yield* keeper.edges();
    const wanted = edges && (yield* offersNear(edges, pairs, slack * tree.cost, view, index));
    if (wanted?.size === 0) return;
    this.trial = runTrial(tree, slack, view, index, wanted, (awaited) => {
      this.causes = [...new Set([...this.causes, ...awaited])];
      this.isHasty ||= isFree;
      this.putOff = [...new Set([...this.putOff, ...(wanted ?? [])])];
    });
  }

  /** Does a bounded share of the trial. Gives the keeper of a cheaper tree, once the diff leads to one. */
  *goOn(tree: TreeState, slack: number, view: NetworkView, diff: Diff): Pausing<TreeKeeper | null> {
    const { trial } = this;
    this.trial = null;
    for (let count = 0; trial && count < STEPS_PER_TURN; count++) {
      const step = trial.next();
      if (step.done) return step.value && (yield* catchUp(step.value, tree, slack, view, diff));
      yield;
    }
    this.trial = trial;
    return null;
  }

  private hasRested({ holdDown }: NetworkView): boolean {
    return !this.causes.some((pair) => holdDown.restless.has(pair));
  }
}

/** Whether the tree has this link, which is no shortest way between its ends. A restart forgets that it got dearer. */
function isDetour(
  pair: number,
  tree: TreeState,
  slack: number,
  view: NetworkView,
  index: NetworkIndex,
): boolean {
  const [from, to] = endsOf(pair);
  const weight = tree.links.get(linkKey(view.names.idOf(from), view.names.idOf(to)))?.[2] ?? 0;
  return weight > slack * tree.cost && weight > ROUNDING * index.metric.distance(from, to);
}

/** The links with anchors on both sides: ones whose shortest way to the link's far end is along it. */
function* offersNear(
  edges: readonly Edge[],
  pairs: readonly number[],
  leastSaving: number,
  view: NetworkView,
  { metric, topology }: NetworkIndex,
): Pausing<Set<number>> {
  const near = new Set<number>();
  const anchors = new Set<number>();
  let heaviest = 0;
  yield* eachOf(edges, ({ start, end, weight }) => {
    anchors.add(start.node).add(end.node);
    heaviest = Math.max(heaviest, weight);
  });
  if (EDGES_PER_MOVE * heaviest * pairs.length <= leastSaving) return near;
  function* distancesFrom(end: number): Pausing<number[]> {
    const distances: number[] = [];
    yield* eachOf(anchors, (anchor) => distances.push(metric.distance(end, anchor)));
    return distances;
  }
  for (const pair of pairs) {
    const [from, to] = endsOf(pair);
    const weight = view.weightOf(from, to);
    if (weight === Infinity || to >= topology.nodeCount) continue;
    const [here, there] = [yield* distancesFrom(from), yield* distancesFrom(to)];
    const leadsAlong = (first: number[], second: number[]) =>
      first.some((distance, at) => distance < Infinity && distance + weight <= ROUNDING * second[at]);
    if (leadsAlong(here, there) && leadsAlong(there, here)) near.add(pair);
    yield;
  }
  return near;
}
