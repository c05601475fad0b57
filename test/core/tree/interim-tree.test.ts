import { test } from "uvu";
import * as assert from "uvu/assert";
import { withoutPauses } from "../../../core/graph/pausing.ts";
import { randomBelow, seededRandom } from "../../../core/graph/random.ts";
import { buildIndex } from "../../../core/index/network-index.ts";
import { LiveGraph } from "../../../core/network/live-graph.ts";
import { DynamicTree } from "../../../core/tree/dynamic-tree.ts";
import { InterimTree } from "../../../core/tree/interim/interim-tree.ts";
import { graphOf, randomGraph } from "../../support/networks.ts";
import { assertSteinerTree } from "../../support/steiner-trees.ts";

const keyOf = ([from, to, weight]) => `${Math.min(from, to)}-${Math.max(from, to)}:${weight}`;

function assertChangesLeadOn(links, tree) {
  const mirror = new Set(links.map(keyOf));
  const { added, removed } = tree.takeChanges();
  for (const link of added) assert.not(mirror.has(keyOf(link)), "the changes are not net");
  for (const link of removed) assert.ok(mirror.delete(keyOf(link)), "removed an absent link");
  assert.equal([...mirror, ...added.map(keyOf)].sort(), tree.links().map(keyOf).sort());
}

test("repairs, updates and refining keep a tree on the live links", () => {
  for (let seed = 0; seed < 200; seed++) {
    const random = seededRandom(seed);
    const pick = () => randomBelow(random, 40);
    const base = randomGraph(random, { nodeCount: 40, linkCount: 55, zeroShare: 0.2 });
    const before = new DynamicTree(buildIndex(base));
    for (let count = 0; count < 12; count++) before.join(pick());
    const overrides = new Map();
    for (const [from, to] of [...before.links().filter(() => random() < 0.3), [pick(), pick()]]) {
      const weight = random() < 0.7 ? Infinity : randomBelow(random, 10);
      if (from !== to) overrides.set(keyOf([from, to]), [from, to, weight]);
    }
    const live = new LiveGraph(base, overrides.values());
    const index = buildIndex(live.graph);
    const [root] = before.members();
    const isReachable = (node) => index.metric.distance(root, node) < Infinity;
    for (let node = 0; node < 40; node++) {
      assert.is(live.componentOf[node] === live.componentOf[root], isReachable(node));
    }
    for (const [from, to, weight] of overrides.values()) assert.is(live.weightOf(to, from), weight);

    const members = new Set([...before.members(), pick()].filter(isReachable));
    let links = before.links();
    const tree = withoutPauses(new InterimTree(live).repair({ members: [...members], links }));
    for (let step = 0; step < 10; step++) {
      assertSteinerTree(index, members, tree.links(), tree.cost);
      assertChangesLeadOn(links, tree);
      links = tree.links();
      const node = pick();
      if (members.delete(node)) tree.leave(node);
      else if (isReachable(node)) {
        members.add(node);
        tree.join(node);
      }
    }

    const refined = DynamicTree.restore(index, { members: [...members], links: tree.links() });
    let { cost } = tree;
    for (const _ of refined.improve()) {
      assert.ok(refined.cost <= cost);
      cost = refined.cost;
    }
    assertSteinerTree(index, members, refined.links(), refined.cost);
    assertChangesLeadOn(tree.links(), refined);
  }
});

test("a repair goes round the break, and refining takes the link back", () => {
  const path = [0, 1, 2, 3].map((node) => [node, node + 1, 1]);
  const base = graphOf(6, [...path, [1, 5, 2], [5, 2, 2]]);
  const tree = withoutPauses(
    new InterimTree(new LiveGraph(base, [[1, 2, Infinity]])).repair({ members: [0, 4], links: path }),
  );
  const { added, removed } = tree.takeChanges();
  assert.equal([added.map(keyOf).sort(), removed.map(keyOf)], [["1-5:2", "2-5:2"], ["1-2:1"]]);
  const refined = DynamicTree.restore(buildIndex(base), { members: [0, 4], links: tree.links() });
  Array.from(refined.improve());
  assert.is(refined.cost, 4);
});

test.run();
