// The rows that are reported for each graph.

import { Dijkstra } from "../../core/graph/dijkstra.ts";
import { seededRandom, shuffle } from "../../core/graph/random.ts";
import { buildIndexData, indexByteLength, openIndex } from "../../core/index/network-index.ts";
import { AttachAndPrune } from "../../core/simulation/baselines/attach-and-prune.ts";
import { ShortestPathTree } from "../../core/simulation/baselines/shortest-path-tree.ts";
import { DynamicTree } from "../../core/tree/dynamic-tree.ts";
import { compareUnderChurn } from "./churn.ts";
import { mainNodes } from "./networks.ts";
import { describeTimes, duration, figure, mean, report } from "./report.ts";

const SEARCH_COUNT = 10;

/** Builds the index between two series of full searches, and returns it. */
export function reportIndexing(label: string, graph) {
  const dijkstra = new Dijkstra(graph);
  const starts = shuffle(mainNodes(graph), seededRandom(1)).slice(0, SEARCH_COUNT);
  const timeSearches = () =>
    starts.map((start) => {
      const startedMs = performance.now();
      dijkstra.run([start]);
      return performance.now() - startedMs;
    });
  timeSearches();
  const before = timeSearches();
  const startedMs = performance.now();
  const data = buildIndexData(graph);
  const index = openIndex(graph, data);
  const indexingMs = performance.now() - startedMs;
  const searchMs = mean([...before, ...timeSearches()]);
  report({
    name: `${label}: time to index, in full Dijkstra runs`,
    value: indexingMs / searchMs,
    atMost: 500,
    detail: `${duration(indexingMs)} over ${duration(searchMs)}; the index takes ${figure(indexByteLength(data) / 1e6)} MB`,
  });
  return index;
}

export function reportChurn(label: string, index, memberCount: number, targets = {}): void {
  const trees = [DynamicTree, AttachAndPrune, ShortestPathTree].map((Tree) => new Tree(index));
  const { trials, recompute, costRatio } = compareUnderChurn(index, trees, memberCount);
  const [product, attach, shortest] = trials;
  const [links, attachLinks, shortestLinks] = trials.map((trial) => mean(trial.linksChanged));
  const others = `attach-and-prune ${figure(costRatio(attach))}, shortest-path tree ${figure(costRatio(shortest))}`;
  report({
    name: `${label}: cost over a recompute`,
    value: costRatio(product),
    atMost: targets.cost,
    detail: `${figure(mean(product.costs))} over ${figure(mean(recompute.costs))}; ${others}`,
  });
  report({
    name: `${label}: links changed, over attach-and-prune`,
    value: links / attachLinks,
    atMost: targets.linksChanged,
    detail: `${figure(links)} an update over ${figure(attachLinks)}; shortest-path tree ${figure(shortestLinks)}`,
  });
  report({
    name: `${label}: recompute time over update time`,
    value: mean(recompute.timesMs) / mean(product.timesMs),
    atLeast: targets.speedUp,
    detail: `${duration(mean(recompute.timesMs))} over ${describeTimes(product.timesMs)}`,
  });
  report({
    name: `${label}: update time over attach-and-prune's`,
    value: mean(product.timesMs) / mean(attach.timesMs),
    detail: `${duration(mean(product.timesMs))} over ${describeTimes(attach.timesMs)}`,
  });
}
