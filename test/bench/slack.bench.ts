import { buildIndex } from "../../core/index/network-index.ts";
import { DEFAULT_SLACK, DynamicTree } from "../../core/tree/dynamic-tree.ts";
import { compareUnderChurn } from "./churn.ts";
import { readTopology } from "./networks.ts";
import { dataOrSkip, duration, figure, mean, report } from "./report.ts";

const SLACKS = [...new Set([0, 0.01, 0.05, 0.1, 0.25, 0.5, 1, DEFAULT_SLACK])].sort((a, b) => a - b);

const file = dataOrSkip("Slack: cost against links changed", "roads/amsterdam.gr");
if (file) {
  const index = buildIndex(readTopology(file));
  const trees = SLACKS.map((slack) => new DynamicTree(index, { slack }));
  const { trials, costRatio } = compareUnderChurn(index, trees, 1000);
  trials.forEach((trial, at) => {
    report({
      name: `Slack ${SLACKS[at]}${SLACKS[at] === DEFAULT_SLACK ? " (default)" : ""}: cost over a recompute`,
      value: costRatio(trial),
      detail: `${figure(mean(trial.linksChanged))} links changed an update, in ${duration(mean(trial.timesMs))}`,
    });
  });
}
