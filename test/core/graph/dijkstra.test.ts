import { test } from "uvu";
import * as assert from "uvu/assert";
import { Dijkstra } from "../../../core/graph/dijkstra.ts";
import { findArc } from "../../../core/graph/graph.ts";
import { randomBelow, seededRandom } from "../../../core/graph/random.ts";
import { allDistances, graphOf } from "../../support/networks.ts";

const NODE_COUNT = 60;
const nodes = [...Array(NODE_COUNT).keys()];

/** Many searches with one scratch space, on graphs with islands, ties and weights of zero. */
function eachSearch(check) {
  for (let seed = 0; seed < 20; seed++) {
    const random = seededRandom(seed);
    const anyNode = () => randomBelow(random, NODE_COUNT);
    const links = Array.from({ length: 40 + 5 * seed }, () => [anyNode(), anyNode(), randomBelow(random, 5)]);
    const graph = graphOf(NODE_COUNT, links);
    const distances = allDistances(graph);
    const search = new Dijkstra(graph);
    for (let round = 0; round < 20; round++) {
      const sources = Array.from({ length: 1 + (round % 3) }, anyNode);
      const expected = nodes.map((node) => Math.min(...sources.map((source) => distances[source][node])));
      check({ search, sources, expected, anyNode, round });
    }
  }
}

test("a run finds the nearest goal and a shortest path to it, or else every distance", () => {
  eachSearch(({ search, sources, expected, anyNode, round }) => {
    const goals = Array.from({ length: 4 * (round % 5) }, anyNode);
    const least = Math.min(...goals.map((goal) => expected[goal]));
    const found = search.run(sources, (node) => goals.includes(node));
    const path = search.pathFrom(found);
    if (least === Infinity) return assert.equal([found, path, [...search.distance]], [-1, [], expected]);
    assert.ok(goals.includes(path[0]) && sources.includes(path.at(-1)));
    const { graph } = search;
    const weights = path.slice(1).map((node, at) => graph.arcWeight[findArc(graph, path[at], node)]);
    assert.equal([search.distance[found], weights.reduce((sum, weight) => sum + weight, 0)], [least, least]);
  });
});

for (const bounded of ["next", "scan"]) {
  test(`with a radius for ${bounded}, just the nodes within it are settled, nearest first`, () => {
    eachSearch(({ search, sources, expected, round }) => {
      const radius = round % 7;
      const [nextRadius, scanRadius] = bounded === "next" ? [radius, Infinity] : [Infinity, radius];
      const settled = [];
      search.start([...new Set(sources)]);
      for (let node = search.next(nextRadius); node >= 0; node = search.next(nextRadius)) {
        settled.push(node);
        search.scan(node, scanRadius);
      }
      assert.equal(
        settled.toSorted((a, b) => a - b),
        nodes.filter((node) => expected[node] <= radius),
      );
      assert.equal(
        settled.map((node) => search.distance[node]),
        expected.filter((distance) => distance <= radius).sort(),
      );
      assert.ok(search.frontier > radius);
    });
  });
}

test.run();
