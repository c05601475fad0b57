import { test } from "uvu";
import * as assert from "uvu/assert";
import { DisjointSets } from "../../../core/graph/disjoint-sets.ts";
import { forEachLink } from "../../../core/graph/graph.ts";
import { patchGraph } from "../../../core/graph/patch-graph.ts";
import { withoutPauses } from "../../../core/graph/pausing.ts";
import { randomBelow, seededRandom } from "../../../core/graph/random.ts";
import { buildIndex } from "../../../core/index/network-index.ts";
import { endsOf, LiveGraph, pairOf } from "../../../core/network/live-graph.ts";
import { LiveTree } from "../../../core/tree/live/live-tree.ts";
import { graphOf, randomGraph } from "../../support/networks.ts";
import { assertSteinerTree } from "../../support/steiner-trees.ts";

const ANY_LINK = { lost: [], gained: [], suspects: null };
const keyOf = ([from, to, weight]) => `${Math.min(from, to)}-${Math.max(from, to)}:${weight}`;
const liveOf = (graph, drained = new Map(), index = null) => ({
  index,
  isCalm: drained.size === 0,
  liveGraph: new LiveGraph(graph, { drained, restless: new Map() }),
});
const linksIn = (tree) =>
  withoutPauses(tree.edges()).flatMap(({ nodes, weights }) =>
    weights.map((weight, at) => [nodes[at], nodes[at + 1], weight]),
  );

/** A network that changes at random, and a tree that follows it with whatever guide it happens to have. */
class Run {
  weights = new Map();
  drained = new Map();
  members = new Set();
  mirror = new Set();

  constructor(seed) {
    this.random = seededRandom(seed);
    this.graph = randomGraph(this.random, { nodeCount: 36, linkCount: seed % 2 ? 55 : 140, zeroShare: 0.1 });
    forEachLink(this.graph, (from, to, weight) => this.weights.set(pairOf(from, to), weight));
    this.indexes = [buildIndex(this.graph)];
    this.live = liveOf(this.graph, this.drained, this.indexes[0]);
    this.tree = new LiveTree(this.live, seed % 3 ? 0 : 0.1);
    withoutPauses(this.tree.guideBy(this.indexes[0]));
  }

  pick = (list) => list[randomBelow(this.random, list.length)];
  node = () => randomBelow(this.random, this.graph.nodeCount);
  isReachable = (node) => {
    const { componentOf } = this.live.liveGraph;
    return this.members.size === 0 || componentOf[node] === componentOf[[...this.members][0]];
  };

  churn() {
    const node = this.node();
    if (this.members.delete(node)) {
      this.tree.leave(node);
      assert.not(this.check().added.some(this.isDrained), "a leave moved onto a drained link");
    } else if (this.isReachable(node)) {
      this.members.add(node);
      this.tree.join(node);
      this.check();
    }
  }

  isDrained = ([from, to]) => this.drained.has(pairOf(from, to));

  changeNetwork() {
    const { random, weights, tree } = this;
    const nodeCount = this.graph.nodeCount + Number(random() < 0.2);
    const patch = new Map();
    const fresh = [this.node(), nodeCount - 1];
    for (const [from, to] of [
      ...linksIn(tree).filter(() => random() < 0.1),
      fresh,
      [this.node(), this.node()],
    ]) {
      if (from === to) continue;
      const weight = this.pick([Infinity, Infinity, randomBelow(random, 10), 1e9]);
      if (random() < 0.3 && weights.has(pairOf(from, to))) this.drained.set(pairOf(from, to), 1);
      else patch.set(pairOf(from, to), weight);
    }
    for (const [pair, weight] of patch) {
      if (weight < Infinity) weights.set(pair, weight);
      else weights.delete(pair);
    }
    const listed = (map) => [...map].map(([pair, weight]) => [...endsOf(pair), weight]);
    this.graph = patchGraph(this.graph, nodeCount, listed(patch));
    assert.equal(this.graph, graphOf(nodeCount, listed(weights)));
    if (random() < 0.3) this.indexes.push(buildIndex(this.graph));
    const latest = this.indexes.at(-1);
    this.live = liveOf(this.graph, this.drained, latest.topology === this.graph ? latest : null);

    const before = { members: [...this.members], links: linksIn(tree) };
    const restored = withoutPauses(LiveTree.restore(this.live, 0, before));
    this.members = new Set([...this.members, this.node()].filter(this.isReachable));
    const lost = before.members.filter((node) => !this.members.has(node));
    const gained = [...this.members].filter((node) => !before.members.includes(node));
    for (const one of [tree, restored]) {
      one.adopt(this.live);
      withoutPauses(one.mend({ lost, gained, suspects: null }));
      withoutPauses(one.evacuate());
    }
    assert.equal(linksIn(restored).map(keyOf).sort(), linksIn(tree).map(keyOf).sort(), "history mattered");
    this.check();
    this.checkEvacuated();
    if (random() < 0.6) withoutPauses(tree.guideBy(this.pick(this.indexes)));
  }

  /** Without any one drained link, the rest of the tree and all undrained links leave the members apart. */
  checkEvacuated() {
    const links = linksIn(this.tree);
    for (const kept of links.filter(this.isDrained)) {
      const parts = new DisjointSets(this.graph.nodeCount);
      for (const link of links) if (link !== kept) parts.union(link[0], link[1]);
      const [one, other] = [parts.find(kept[0]), parts.find(kept[1])];
      const open = new DisjointSets(this.graph.nodeCount);
      forEachLink(this.graph, (from, to) => this.isDrained([from, to]) || open.union(from, to));
      const islandsOf = (side) =>
        [...this.members].filter((m) => parts.find(m) === side).map((m) => open.find(m));
      assert.not(
        islandsOf(one).some((island) => islandsOf(other).includes(island)),
        `${kept} has a way round`,
      );
      seen.stayed++;
    }
  }

  improve() {
    let { cost } = this.tree;
    for (const _ of this.tree.improve()) {
      assert.ok(this.tree.cost <= cost);
      if (this.tree.cost < cost && this.tree.guide !== this.live.index) seen.hinted++;
      cost = this.tree.cost;
    }
    assert.not(this.check().added.some(this.isDrained));
  }

  check() {
    const { tree, mirror, live } = this;
    const metric = { linkWeight: (from, to) => live.liveGraph.weightOf(from, to) };
    assertSteinerTree({ topology: this.graph, metric }, this.members, linksIn(tree), tree.cost);
    const changes = tree.takeChanges();
    for (const link of changes.added) assert.not(mirror.has(keyOf(link)), "the changes are not net");
    for (const link of changes.removed) assert.ok(mirror.delete(keyOf(link)), "removed an absent link");
    for (const link of changes.added) mirror.add(keyOf(link));
    assert.equal([...mirror].sort(), linksIn(tree).map(keyOf).sort());
    if (!tree.guide) seen.unguided++;
    return changes;
  }
}

const seen = { stayed: 0, hinted: 0, unguided: 0 };

test("repairs, updates and improving keep a tree on the live links, whichever index guides it", () => {
  for (let seed = 0; seed < Number(process.env.STEINERD_TEST_SEEDS ?? 80); seed++) {
    const run = new Run(seed);
    for (let step = 0; step < 120; step++) {
      const draw = run.random();
      if (step < 15 || draw < 0.75) run.churn();
      else if (draw < 0.95) run.changeNetwork();
      else run.improve();
    }
  }
  for (const [event, count] of Object.entries(seen)) assert.ok(count > 0, `none was ${event}`);
});

test("a pair's number gives its ends back, up to the most nodes", () => {
  for (const to of [1, 2, 65_535, 65_536, 15_999_998, 15_999_999])
    for (const from of [0, to >> 1, to - 1]) assert.equal(endsOf(pairOf(to, from)), [from, to]);
});

test("a repair goes round the break, and improving takes the link back", () => {
  const path = [0, 1, 2, 3].map((node) => [node, node + 1, 1]);
  const base = graphOf(6, [...path, [1, 5, 2], [5, 2, 2]]);
  const broken = liveOf(patchGraph(base, 6, [[1, 2, Infinity]]));
  const tree = withoutPauses(LiveTree.restore(broken, 0, { members: [0, 4], links: path }));
  withoutPauses(tree.mend(ANY_LINK));
  const { added, removed } = tree.takeChanges();
  assert.equal([added.map(keyOf).sort(), removed.map(keyOf)], [["1-5:2", "2-5:2"], ["1-2:1"]]);
  withoutPauses(tree.guideBy(buildIndex(base)));
  withoutPauses(tree.improve());
  assert.is(tree.cost, 7, "the guide's path does not hold");
  tree.adopt(liveOf(base));
  withoutPauses(tree.improve());
  assert.is(tree.cost, 4);
});

test("a break in a large ring is mended from its far side", () => {
  const count = 30_000;
  const links = Array.from({ length: count - 1 }, (_, node) => [node, node + 1, 1]);
  const live = liveOf(
    patchGraph(graphOf(count, [...links, [0, count - 1, 5]]), count, [[9000, 9001, Infinity]]),
  );
  const tree = withoutPauses(LiveTree.restore(live, 0, { members: [...Array(count).keys()], links }));
  withoutPauses(tree.mend(ANY_LINK));
  assert.equal(tree.takeChanges(), { added: [[0, count - 1, 5]], removed: [[9000, 9001, 1]] });
});

test.run();
