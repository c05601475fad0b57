import { test } from "uvu";
import * as assert from "uvu/assert";
import { randomBelow, seededRandom } from "../../../core/graph/random.ts";
import {
  areConnected,
  cutBetween,
  heaviestBetween,
  linkThrough,
  stepToward,
  Vertex,
} from "../../../core/tree/forest/link-cut.ts";

/** The greatest weight on the path, -1 for an empty one, or undefined when there is none. */
function heaviestBySearch(edges, from, to, cameBy = null) {
  if (from === to) return -1;
  for (const edge of edges) {
    if (edge === cameBy || !edge.ends.includes(from)) continue;
    const rest = heaviestBySearch(edges, edge.ends[0] + edge.ends[1] - from, to, edge);
    if (rest !== undefined) return Math.max(rest, edge.weight);
  }
  return undefined;
}

test("connectivity and heaviest edges equal those found by search", () => {
  const random = seededRandom(1);
  const vertices = Array.from({ length: 40 }, () => new Vertex(null, -1));
  const edges = [];
  for (let step = 0; step < 10_000; step++) {
    const ends = [randomBelow(random, 40), randomBelow(random, 40)];
    const [from, to] = ends.map((end) => vertices[end]);
    const expected = heaviestBySearch(edges, ...ends);
    assert.is(areConnected(from, to), expected !== undefined);
    if (expected === undefined) {
      edges.push({ ends, weight: randomBelow(random, 100) });
      linkThrough(from, new Vertex(ends, edges.at(-1).weight), to);
    } else if (from !== to) {
      const first = stepToward(from, to).item;
      assert.ok(first.includes(ends[0]));
      const others = edges.filter((edge) => edge.ends !== first);
      assert.is(heaviestBySearch(others, ...ends), undefined);
      assert.is(heaviestBetween(from, to).weight, expected);
    }
    if (edges.length > 0 && random() < 0.2) {
      const [cut] = edges.splice(randomBelow(random, edges.length), 1);
      cutBetween(vertices[cut.ends[0]], vertices[cut.ends[1]]);
    }
  }
});

test.run();
