import { buildIndex } from "../../core/index/network-index.ts";
import { AttachAndPrune } from "../../core/simulation/baselines/attach-and-prune.ts";
import { generateNetwork } from "../../core/simulation/generators/generate.ts";
import { DynamicTree } from "../../core/tree/dynamic-tree.ts";
import { Churn, Trial, UPDATES_PER_ROUND, WARM_UP_UPDATES } from "./churn.ts";
import { mainNodes } from "./networks.ts";
import { describeTimes, duration, figure, mean, report } from "./report.ts";

const ROUND_COUNT = 60;
const [few, many] = [3000, 300_000].map((nodeCount) =>
  buildIndex(generateNetwork("points", { nodeCount }).topology),
);
// Members that crowd their network leave fewer relays to choose from, so the last group is as crowded as the large one.
const groups = [
  { index: many, memberCount: 1000 },
  { index: many, memberCount: 100_000 },
  { index: few, memberCount: 1000 },
].map(({ index, memberCount }) => {
  const churn = new Churn(mainNodes(index.topology), memberCount);
  const trials = [DynamicTree, AttachAndPrune].map((Tree) => new Trial(new Tree(index), churn.members));
  const nodes = churn.next(WARM_UP_UPDATES);
  for (const trial of trials) trial.warmUp(nodes);
  return { index, churn, trials };
});
for (let round = 0; round < ROUND_COUNT; round++) {
  for (const { churn, trials } of groups) {
    const nodes = churn.next(UPDATES_PER_ROUND);
    for (const trial of trials) trial.play(nodes);
  }
}
for (const { index, churn, trials } of groups) for (const trial of trials) trial.verify(index, churn.members);

const [[small, attach], [large], [crowded]] = groups.map((group) => group.trials);
report({
  name: "Points: update time at 100,000 members over 1,000",
  value: mean(large.timesMs) / mean(small.timesMs),
  atMost: 3,
  detail: `${describeTimes(large.timesMs)} over ${describeTimes(small.timesMs)}`,
});
report({
  name: "Points: the same, with a third of all points as members in both",
  value: mean(large.timesMs) / mean(crowded.timesMs),
  detail: `${duration(mean(large.timesMs))} over ${describeTimes(crowded.timesMs)}`,
});
report({
  name: "Points: update time over attach-and-prune's",
  value: mean(small.timesMs) / mean(attach.timesMs),
  detail: `${duration(mean(small.timesMs))} over ${describeTimes(attach.timesMs)}; its tree costs ${figure(mean(attach.costs) / mean(small.costs))} times as much`,
});
