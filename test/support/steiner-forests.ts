import * as assert from "uvu/assert";
import { DisjointSets } from "../../core/graph/disjoint-sets.ts";

/** Fails unless the links are real links that connect every pair without a cycle, at the stated cost. */
export function assertSteinerForest({ topology, metric }, pairs, { links, cost }) {
  const parts = new DisjointSets(topology.nodeCount);
  let sum = 0;
  for (const [from, to, weight] of links) {
    assert.is(weight, metric.linkWeight(from, to), `${from}-${to} at ${weight} is no link`);
    assert.ok(parts.union(from, to), `${from}-${to} closes a cycle`);
    sum += weight;
  }
  for (const [from, to] of pairs) assert.is(parts.find(from), parts.find(to), `${from} does not reach ${to}`);
  assert.ok(Math.abs(sum - cost) <= 1e-9 * sum, `the cost is ${cost}, but the links weigh ${sum}`);
}
