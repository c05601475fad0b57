// What accuracy costs in index size, and the stretch that it really gives.

import { Dijkstra } from "../../core/graph/dijkstra.ts";
import { seededRandom } from "../../core/graph/random.ts";
import { buildPseudospanner } from "../../core/index/hierarchy/pseudospanner.ts";
import { buildIndexData, indexByteLength, openIndex } from "../../core/index/network-index.ts";
import { randomPoints } from "../support/networks.ts";
import { figure, report } from "./report.ts";

const points = randomPoints(seededRandom(1), 5000);
const query = [...Array(300).keys()];

function worstStretch({ hierarchy, metric }) {
  const search = new Dijkstra(buildPseudospanner(hierarchy, query).graph);
  let worst = 1;
  for (const from of query) {
    search.run([from]);
    for (let to = 0; to < from; to++)
      worst = Math.max(worst, search.distance[to] / metric.distance(from, to));
  }
  return worst;
}

const defaultBytes = indexByteLength(buildIndexData(points));
for (const epsilon of [12, 4, 2, 1, 0.5]) {
  const data = buildIndexData(points, { epsilon });
  const bytes = indexByteLength(data);
  report({
    name: `Epsilon ${epsilon}: index size over the default's`,
    value: bytes / defaultBytes,
    detail: `${figure(bytes / 1e6)} MB for 5,000 random points; worst stretch among 300 of them ${figure(worstStretch(openIndex(points, data)))}`,
  });
}
