// Looks for a cheaper tree on a copy, so that the group's requests go on meanwhile.
import type { Pausing } from "../../../core/graph/pausing.ts";
import type { NetworkIndex } from "../../../core/index/network-index.ts";
import { pairOf } from "../../../core/network/live-graph.ts";
import type { Diff } from "../../../core/protocol/messages.ts";
import type { TreeState } from "../../../core/protocol/tree-state.ts";
import { savingTest } from "../../../core/tree/slack.ts";
import type { TreeKeeper } from "../../../core/tree/tree-keeper.ts";
import type { NetworkView } from "../../network/network-view.ts";
import { blankDiff } from "../state/blank-diff.ts";
import { applyDiffInSteps } from "../state/in-steps.ts";
import { keeperOf, servedIn, takeDifference, takeLinkChanges, withStrangers } from "./numbering.ts";
import { exemptionFor } from "./repair-tree.ts";

/** Gives a tree that saves enough, and has gained one of the `wanted` links if there is such a list. */
export function* runTrial(
  tree: TreeState,
  slack: number,
  view: NetworkView,
  index: NetworkIndex,
  wanted: ReadonlySet<number> | null,
  tryAgainAfter: (restless: number[]) => void,
): Pausing<TreeState | null> {
  const copy = yield* keeperOf(tree, view, slack);
  yield* copy.guideBy(index);
  const awaited = yield* copy.improve();
  if (awaited.length > 0) tryAgainAfter(awaited);
  if (!savingTest(slack)(tree.cost, copy.cost)) return null;
  const diff = blankDiff(tree, 0);
  const { added } = yield* takeLinkChanges(view.names, copy, diff);
  if (wanted && !added.some(([from, to]) => wanted.has(pairOf(from, to)))) return null;
  return yield* applyDiffInSteps(tree, diff);
}

/** Fits a trial's tree to the members and links of now, and takes it if it still saves enough. */
export function* catchUp(
  better: TreeState,
  tree: TreeState,
  slack: number,
  view: NetworkView,
  diff: Diff,
): Pausing<TreeKeeper | null> {
  const names = withStrangers(view.names);
  const keeper = yield* keeperOf(better, view, slack, names);
  const [was, is] = [new Set(yield* servedIn(better, names)), new Set(yield* servedIn(tree, names))];
  const [lost, gained] = [[...was].filter((node) => !is.has(node)), [...is].filter((node) => !was.has(node))];
  keeper.exempt = exemptionFor(tree.source, view);
  yield* keeper.mend({ lost, gained, suspects: null });
  yield* keeper.evacuate();
  if (!savingTest(slack)(tree.cost, keeper.cost)) return null;
  yield* takeDifference(tree, names, keeper, diff);
  const isShunned = (pair: number) => view.drained.has(pair) || view.holdDown.restless.get(pair)?.isOffered;
  const addsShunned = diff.added.some(([from, to]) =>
    isShunned(pairOf(names.findStored(from), names.findStored(to))),
  );
  return addsShunned ? null : keeper;
}
