import * as assert from "uvu/assert";
import { DisjointSets } from "../../core/graph/disjoint-sets.ts";

/** Fails unless the links are real links that form one tree over the members, with only members as leaves. */
export function assertSteinerTree({ topology, metric }, members, links, cost) {
  const parts = new DisjointSets(topology.nodeCount);
  const degrees = new Map();
  let sum = 0;
  for (const [from, to, weight] of links) {
    assert.is(weight, metric.linkWeight(from, to), `${from}-${to} at ${weight} is no link`);
    assert.ok(parts.union(from, to), `${from}-${to} closes a cycle`);
    for (const end of [from, to]) degrees.set(end, (degrees.get(end) ?? 0) + 1);
    sum += weight;
  }
  const wanted = new Set(members);
  const roots = new Set([...wanted, ...degrees.keys()].map((node) => parts.find(node)));
  assert.ok(roots.size <= 1, "the tree is in pieces");
  for (const [node, degree] of degrees)
    assert.ok(degree > 1 || wanted.has(node), `leaf ${node} is no member`);
  assert.ok(Math.abs(sum - cost) <= 1e-9 * sum, `the cost is ${cost}, but the links weigh ${sum}`);
}

/** The least cost of any tree over the members, by Dreyfus and Wagner. `distances` is a full table. */
export function optimalTreeCost(distances, members) {
  if (members.length < 2) return 0;
  const [root, ...rest] = members;
  const best = [];
  for (let subset = 1; subset < 1 << rest.length; subset++) {
    if ((subset & (subset - 1)) === 0) {
      best[subset] = distances[rest[Math.log2(subset)]];
      continue;
    }
    const forks = distances.map(() => Infinity);
    for (let part = (subset - 1) & subset; part > 0; part = (part - 1) & subset) {
      for (let node = 0; node < forks.length; node++) {
        forks[node] = Math.min(forks[node], best[part][node] + best[subset ^ part][node]);
      }
    }
    best[subset] = distances.map((row) => Math.min(...row.map((distance, fork) => distance + forks[fork])));
  }
  return best.at(-1)[root];
}

/** The weights of a minimum spanning tree over the nodes, by Prim. */
export function spanningTreeWeights(metric, nodes) {
  const outside = [...nodes];
  const gaps = outside.map(() => Infinity);
  const weights = [];
  for (let last = outside.pop(); outside.length > 0; ) {
    let nearest = 0;
    for (let at = 0; at < outside.length; at++) {
      gaps[at] = Math.min(gaps[at], metric.distance(last, outside[at]));
      if (gaps[at] < gaps[nearest]) nearest = at;
    }
    weights.push(gaps[nearest]);
    last = outside[nearest];
    outside[nearest] = outside.at(-1);
    gaps[nearest] = gaps[outside.length - 1];
    outside.pop();
  }
  return weights;
}
