// How a solver's time depends on the size of the query and of the network.
import { seededRandom, shuffle } from "../../core/graph/random.ts";
import { buildIndex } from "../../core/index/network-index.ts";
import { randomPoints } from "../support/networks.ts";
import { duration, report } from "./report.ts";

/** The result of a call, and the processor time that it took. */
export function timed(run) {
  const started = process.cpuUsage();
  const result = run();
  const { user, system } = process.cpuUsage(started);
  return { result, ms: (user + system) / 1000 };
}

/** `solve(index, nodes)` runs one query. */
export function reportScaling(name, solve) {
  const random = seededRandom(1);
  const [small, large] = [10_000, 1_000_000].map((count) => buildIndex(randomPoints(random, count)));
  const bestMs = (index, nodeCount, runCount) => {
    const nodes = shuffle([...Array(index.topology.nodeCount).keys()], random).slice(0, nodeCount);
    return Math.min(...Array.from({ length: runCount }, () => timed(() => solve(index, nodes)).ms));
  };
  const onSmallMs = bestMs(small, 1000, 3);
  const onLargeMs = bestMs(large, 1000, 3);
  const longMs = bestMs(large, 10_000, 1);
  report({
    name: `${name}: time on 1,000,000 points over 10,000`,
    value: onLargeMs / onSmallMs,
    atMost: 2,
    detail: `1,000 nodes: ${duration(onLargeMs)} against ${duration(onSmallMs)}`,
  });
  report({
    name: `${name}: time for 10,000 nodes over 1,000`,
    value: longMs / onLargeMs,
    atMost: 20,
    detail: `on 1,000,000 points: ${duration(longMs)} against ${duration(onLargeMs)}`,
  });
}
