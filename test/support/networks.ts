import { buildGraph } from "../../core/graph/graph.ts";
import { randomBelow, shuffle } from "../../core/graph/random.ts";

/** A graph from `[from, to, weight]` triples. */
export function graphOf(nodeCount, links) {
  const [from, to, weight] = [0, 1, 2].map((column) => links.map((link) => link[column]));
  return buildGraph(nodeCount, { from, to, weight });
}

/**
 * Weights are whole numbers from 1 to `maxWeight`, or zero with probability `zeroShare`. Loops and repeats
 * are dropped, so there may be fewer than `linkCount` links; a connected graph has at least a spanning tree.
 */
export function randomGraph(
  random,
  { nodeCount, linkCount = 2 * nodeCount, maxWeight = 10, zeroShare = 0, connected = true },
) {
  const nextWeight = () => (random() < zeroShare ? 0 : 1 + randomBelow(random, maxWeight));
  const links = [];
  if (connected) {
    const order = shuffle([...Array(nodeCount).keys()], random);
    for (let at = 1; at < nodeCount; at++)
      links.push([order[at], order[randomBelow(random, at)], nextWeight()]);
  }
  while (links.length < linkCount) {
    links.push([randomBelow(random, nodeCount), randomBelow(random, nodeCount), nextWeight()]);
  }
  return graphOf(nodeCount, links);
}

/** Points spread evenly over a square of side 1,000. */
export function randomPoints(random, count) {
  const coordinates = () => Float64Array.from({ length: count }, () => 1000 * random());
  return { kind: "points", nodeCount: count, geometry: "plane", x: coordinates(), y: coordinates() };
}

/** Every distance, as `rows[from][to]`, by Floyd-Warshall. */
export function allDistances(topology) {
  const nodes = [...Array(topology.nodeCount).keys()];
  if (topology.kind === "points") {
    const { x, y } = topology;
    return nodes.map((from) => nodes.map((to) => Math.hypot(x[from] - x[to], y[from] - y[to])));
  }
  const { firstArc, arcHead, arcWeight } = topology;
  const rows = nodes.map((from) => nodes.map((to) => (from === to ? 0 : Infinity)));
  for (const from of nodes) {
    for (let arc = firstArc[from]; arc < firstArc[from + 1]; arc++) rows[from][arcHead[arc]] = arcWeight[arc];
  }
  for (const via of nodes) {
    for (const row of rows) {
      for (let to = 0; to < row.length; to++) row[to] = Math.min(row[to], row[via] + rows[via][to]);
    }
  }
  return rows;
}
