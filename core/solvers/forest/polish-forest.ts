import type { NodeLink } from "../../graph/topology.ts";
import type { NetworkIndex } from "../../index/network-index.ts";
import { expandTree } from "../tree/expand-tree.ts";
import { polishTree } from "../tree/polish-tree.ts";
import { occupiedLevels, spanningEdges } from "../tree/spanning-edges.ts";
import { type Component, linksOf, type Pair, splitIntoComponents } from "./components.ts";
import { Regrouping } from "./regrouping.ts";

/** How many pairs the trials may rebuild in all: so many for each pair of the query, and some to spare. */
const ROUGH_BUDGET = { perPair: 4, spare: 400 };
const POLISHED_BUDGET = { perPair: 0.5, spare: 60 };

/**
 * A forest for the same pairs that is never dearer. `gaps` are distances between nearby nodes of the pairs,
 * shortest first, and suggest which components to merge.
 */
export function polishForest(
  index: NetworkIndex,
  start: readonly Component[],
  gaps: readonly NodeLink[],
  mustStop: () => boolean,
): Component[] {
  const allPairs = start.flatMap(({ pairs }) => pairs);
  const rough = (pairs: Pair[]): Component[] => {
    const { rankOf } = index.hierarchy;
    const members = [...new Set(pairs.flat())].sort((first, second) => rankOf[first] - rankOf[second]);
    const edges = spanningEdges(index, members, occupiedLevels(index, members), index.metric);
    return splitIntoComponents(expandTree(index, members, edges), pairs);
  };
  const polish = (component: Component): Component[] => {
    const { pairs, links } = component;
    if (pairs.length === 1 || mustStop()) return [component];
    return splitIntoComponents(
      polishTree(index, [...new Set(pairs.flat())], links, { shouldStop: mustStop }),
      pairs,
    );
  };
  const regroup = (components: readonly Component[], build: typeof rough, budget: typeof ROUGH_BUDGET) => {
    const regrouping = new Regrouping(
      components,
      build,
      budget.perPair * allPairs.length + budget.spare,
      mustStop,
    );
    regrouping.tryMerges(gaps);
    regrouping.trySplits();
    // Components are built without regard to each other, so they may have come to touch.
    return splitIntoComponents(linksOf(regrouping.components()), allPairs);
  };

  const polished = regroup(start, rough, ROUGH_BUDGET).flatMap(polish);
  return regroup(polished, (pairs) => rough(pairs).flatMap(polish), POLISHED_BUDGET);
}
