import { test } from "uvu";
import * as assert from "uvu/assert";
import { listDelays } from "../../../core/forwarding/delays.ts";
import { listForwarding } from "../../../core/forwarding/entries.ts";
import { withoutPauses } from "../../../core/graph/pausing.ts";
import { seededRandom } from "../../../core/graph/random.ts";
import { buildIndex } from "../../../core/index/network-index.ts";
import { NodeNames } from "../../../core/network/node-names.ts";
import { DynamicTree } from "../../../core/tree/dynamic-tree.ts";
import { allDistances, graphOf, randomGraph } from "../../support/networks.ts";

const namesOf = (count) => new NodeNames(Array.from({ length: count }, (_, node) => String(node)));
const named = (links) => links.map(([from, to, weight]) => [String(from), String(to), weight]);
const orNull = (distance) => (distance === Infinity ? null : distance);

test("both distances match Floyd-Warshall, with an index and without", () => {
  for (let seed = 0; seed < 40; seed++) {
    const random = seededRandom(seed);
    const nodeCount = 5 + seed;
    const graph = randomGraph(random, { nodeCount, zeroShare: 0.1, connected: seed % 2 === 0 });
    const index = buildIndex(graph);
    const [shortest] = allDistances(graph);
    const members = [...Array(nodeCount).keys()].filter((node) => node === 0 || random() < 0.5);
    const dynamic = new DynamicTree(index);
    for (const node of members) if (shortest[node] < Infinity) dynamic.join(node);
    const [along] = allDistances(graphOf(nodeCount, dynamic.links()));
    const tree = { group: "g", source: "0", members: members.map(String), links: named(dynamic.links()) };
    const expected = members.map((node) => ({
      node: String(node),
      treeDistance: orNull(along[node]),
      shortestDistance: orNull(shortest[node]),
    }));
    for (const live of [index.metric, graph]) {
      assert.equal(withoutPauses(listDelays(tree, namesOf(nodeCount), live)), expected);
    }
  }
});

test("a deep tree and a long search both pause often", () => {
  const count = 20_000;
  const links = Array.from({ length: count }, (_, node) => [node, node + 1, 1]);
  const tree = { group: "g", source: "0", members: ["0", `${count}`], unreachable: [], links: named(links) };
  const search = listDelays({ ...tree, links: [] }, namesOf(count + 1), graphOf(count + 1, links));
  for (const work of [listForwarding(tree), search]) assert.ok([...work].length > count / 500);
});

test.run();
