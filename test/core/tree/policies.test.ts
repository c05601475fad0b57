// Every rule, alone and together, against brute force after every update of small networks with many ties.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { forEachLink } from "../../../core/graph/graph.ts";
import { withoutPauses } from "../../../core/graph/pausing.ts";
import { randomBelow, seededRandom } from "../../../core/graph/random.ts";
import { LiveGraph, pairOf } from "../../../core/network/live-graph.ts";
import { findBlocks, followsOrder } from "../../../core/tree/policies/blocks.ts";
import { PolicyTree } from "../../../core/tree/policies/policy-tree.ts";
import { Terrain } from "../../../core/tree/policies/terrain.ts";
import { graphOf, randomGraph } from "../../support/networks.ts";

const SOURCE = 0;
const SEED_COUNT = Number(process.env.STEINERD_TEST_SEEDS ?? 300);
const seen = {};
const note = (event) => {
  seen[event] = (seen[event] ?? 0) + 1;
};
const stepsOf = (path) => path.slice(1).map((node, at) => [path[at], node]);
const partsOf = (path) => [
  ...path.slice(1, -1),
  ...stepsOf(path).map(([from, to]) => `link ${pairOf(from, to)}`),
];

function pathsOf(links) {
  const paths = new Map([[SOURCE, [SOURCE]]]);
  for (const [node, path] of paths)
    for (const [from, to] of links) if (from === node) paths.set(to, [...path, to]);
  assert.is(paths.size, links.length + 1, "the links are no tree from the source");
  return paths;
}

class Run {
  links = new Map();
  members = new Set();
  reserved = new Map();
  mirrors = { main: new Set(), backup: new Set() };

  constructor(seed) {
    this.random = seededRandom(seed);
    const { pick, random } = this;
    this.nodeCount = pick([6, 10, 16]);
    const graph = randomGraph(random, {
      nodeCount: this.nodeCount,
      linkCount: Math.round(this.nodeCount * pick([1.2, 1.6, 2.5])),
    });
    forEachLink(graph, (from, to) => this.draw(from, to));
    this.rules = {
      ...pick([
        {},
        {},
        { maxDelay: pick([0, 3, 6]) },
        { maxStretch: pick([1, 1.3, 2]) },
        { maxDelay: 7, maxStretch: 1.5 },
      ]),
      pinned: random() < 0.3,
      protect: random() < 0.45,
      bandwidth: random() < 0.3 ? 1 : undefined,
    };
    this.mayDrain = random() < 0.4;
    this.hasDelayRule = "maxDelay" in this.rules || "maxStretch" in this.rules;
    this.slack = pick([0, 0.01, 0.5]);
    this.tree = withoutPauses(PolicyTree.create(SOURCE, this.rules, this.setting(), this.slack));
  }

  pick = (list) => list[randomBelow(this.random, list.length)];
  node = () => 1 + randomBelow(this.random, this.nodeCount - 1);
  link = (from, to) => this.links.get(pairOf(from, to));

  /** `used` is by others, from the lower node and toward it. */
  draw(from, to) {
    const [weight, delay] = [this.pick([0, 1, 1, 2, 5]), this.pick([0, 0.1, 1, 1, 2, 3])];
    const used = [this.pick([0, 0, 0, 1, 2]), this.pick([0, 0, 0, 1, 2])];
    this.links.set(pairOf(from, to), {
      from,
      to,
      weight,
      delay,
      capacity: this.pick([2, 2, 3, Infinity]),
      used,
    });
  }

  setting() {
    // Free links that only `avoid` keeps the trees from: one by its tag, one by name, and two through a node.
    const spare = this.nodeCount;
    const [tagged, named, ...through] = [
      [SOURCE, this.node()],
      [this.node(), this.node()],
      [SOURCE, spare],
      [this.node(), spare],
    ].map(([from, to]) => (from === to || this.link(from, to) ? [] : [{ from, to, weight: 0 }]));
    const pairsOf = (links) => links.map(({ from, to }) => pairOf(from, to));
    const all = [...this.links.values(), ...tagged, ...named, ...through.flat()];
    const graph = graphOf(
      spare + 1,
      all.map(({ from, to, weight }) => [from, to, weight]),
    );
    const arcs = [...Array(spare + 1).keys()].flatMap((from) =>
      Array.from(graph.arcHead.subarray(graph.firstArc[from], graph.firstArc[from + 1]), (to) => [from, to]),
    );
    const byArc = (name) => Float64Array.from(arcs, ([from, to]) => this.link(from, to)?.[name] ?? 0);
    const drained = new Map(all.filter(({ drain }) => drain).map(({ from, to }) => [pairOf(from, to), 1]));
    const live = new LiveGraph(graph, { drained, restless: new Map() });
    const tags = new Map(
      arcs.map(([from, to], arc) => [arc, pairsOf(tagged).includes(pairOf(from, to)) ? ["red"] : ["blue"]]),
    );
    const whole = new Terrain(live, { delay: byArc("delay"), capacity: byArc("capacity"), tags });
    const terrain = whole.without({ nodes: [spare], links: pairsOf(named), tags: ["red"] });
    return { terrain, room: { usedByOthers: (arc) => this.usedOn(...arcs[arc]), reserve: this.reserve } };
  }

  reserve = (from, to, sign) => {
    const count = (this.reserved.get(`${from} ${to}`) ?? 0) + sign;
    if (count === 0) this.reserved.delete(`${from} ${to}`);
    else this.reserved.set(`${from} ${to}`, count);
  };

  usedOn = (from, to) => this.link(from, to).used[Number(from > to)];
  hasRoom = (from, to, count = 1) =>
    !this.rules.bandwidth || this.usedOn(from, to) + count <= this.link(from, to).capacity;

  /** By Bellman and Ford. */
  leastDelays(mayUse = () => true) {
    const least = Array(this.nodeCount).fill(Infinity).with(SOURCE, 0);
    for (let round = 0; round < this.nodeCount; round++) {
      for (const { from, to, delay } of this.links.values()) {
        for (const [one, other] of [
          [from, to],
          [to, from],
        ])
          if (mayUse(one, other)) least[other] = Math.min(least[other], least[one] + delay);
      }
    }
    return least;
  }

  boundOf(node) {
    const { maxDelay = Infinity, maxStretch } = this.rules;
    return Math.min(maxDelay, maxStretch ? maxStretch * this.leastDelays()[node] : Infinity) + 1e-7;
  }

  churn() {
    const { tree, members } = this;
    const nodes = [...new Set(Array.from({ length: this.pick([1, 1, 1, 3]) }, this.node))];
    const [leave, join] = [true, false].map((isIn) => nodes.filter((node) => members.has(node) === isIn));
    const mayWait = this.random() < 0.5;
    const before = this.snapshot();
    const obstacle = withoutPauses(tree.change({ leave, join, mayWait }));
    if (obstacle) {
      const { node, rule } = obstacle;
      const best = this.leastDelays(this.hasRoom)[node];
      note(`refused by ${rule}`);
      assert.not(mayWait);
      assert.equal(this.snapshot(), before, "a refusal changed something");
      assert.is(rule === null, this.leastDelays()[node] === Infinity);
      if (!this.rules.pinned && !(this.rules.protect && this.rules.bandwidth))
        assert.ok(best === Infinity || best > this.boundOf(node), `${node} could have joined`);
    } else {
      for (const node of leave) members.delete(node);
      for (const node of join) members.add(node);
      if (!mayWait) assert.not(join.some((node) => tree.late.has(node) || tree.waiting.has(node)));
    }
    this.check(before, (node) => leave.includes(node));
  }

  changeNetwork() {
    const before = this.snapshot();
    const changed = new Set();
    for (let count = this.pick([1, 1, 3]); count > 0; count--) {
      const used = this.pick([
        ...before.main,
        ...before.backup,
        [SOURCE, this.node()],
        [this.node(), this.node()],
      ]);
      const [from, to] = used;
      const draw = this.random();
      if (from === to) continue;
      if (!this.link(from, to) || draw < 0.35) this.draw(from, to);
      else if (draw < 0.7 || !this.mayDrain) this.links.delete(pairOf(from, to));
      else this.link(from, to).drain = true;
      changed.add(pairOf(from, to));
    }
    const setting = this.setting();
    if (this.random() < 0.7) withoutPauses(this.tree.adopt(setting));
    else {
      const { waiting, late } = this.tree;
      const stored = {
        members: [...this.members],
        waiting,
        late: [...late],
        links: before.main,
        backupLinks: before.backup,
      };
      this.reserved.clear();
      this.tree = withoutPauses(PolicyTree.restore(SOURCE, this.rules, setting, this.slack, stored));
    }
    const oldPaths = pathsOf(before.main);
    const isHit = (node) =>
      stepsOf(oldPaths.get(node)).some(
        ([from, to]) => changed.has(pairOf(from, to)) || this.link(from, to).drain,
      );
    this.check(
      before,
      (node) => this.hasDelayRule || isHit(node) || (this.rules.protect && this.rules.bandwidth),
    );
    this.checkWaiting();
  }

  improve() {
    const { tree } = this;
    const [cost, lateCount] = [tree.cost + tree.backupCost, tree.late.size];
    let count = 0;
    withoutPauses(this.random() < 0.5 ? tree.improve() : tree.optimize(() => count++ === 3));
    const isByCostAlone =
      !this.rules.bandwidth &&
      !this.mayDrain &&
      !(this.rules.protect && (this.rules.pinned || this.hasDelayRule));
    if (isByCostAlone) assert.ok(tree.cost + tree.backupCost <= cost + 1e-9);
    assert.ok(tree.late.size <= lateCount);
    this.check(null);
  }

  snapshot() {
    const { tree } = this;
    const [main, backup] = [tree.links("main").sort(), tree.links("backup").sort()];
    return {
      main,
      backup,
      served: tree
        .members()
        .filter((node) => !tree.waiting.has(node))
        .sort(),
    };
  }

  check(before, mayMove) {
    const { tree, rules } = this;
    const now = this.snapshot();
    assert.equal(tree.members().sort(), [SOURCE, ...this.members].sort());
    const reserved = [...this.reserved].flatMap(([arc, count]) => Array(count).fill(arc));
    assert.equal(reserved.sort(), [...now.main, ...now.backup].map(([from, to]) => `${from} ${to}`).sort());
    const changes = tree.takeChanges();
    for (const which of rules.protect ? ["main", "backup"] : ["main"])
      this.checkTree(which, now, changes[which]);
    const [paths, backupPaths] = [pathsOf(now.main), pathsOf(now.backup)];
    const served = now.served.filter((node) => node !== SOURCE);
    const delayOf = (node) =>
      stepsOf(paths.get(node)).reduce((sum, step) => sum + this.link(...step).delay, 0);
    assert.equal(
      [...tree.late].sort(),
      served.filter((node) => delayOf(node) > this.boundOf(node)),
    );
    if (tree.late.size > 0) note("late");
    const least = this.leastDelays();
    for (const node of rules.pinned || rules.bandwidth ? [] : served)
      assert.ok(
        delayOf(node) <= Math.max(this.boundOf(node), least[node] + 1e-7),
        `${node} is slower than it need be`,
      );

    const oldPaths = before && pathsOf(before.main);
    for (const node of rules.pinned && before ? served.filter((one) => before.served.includes(one)) : [])
      if (!mayMove(node)) assert.equal(paths.get(node), oldPaths.get(node), `the path to ${node} moved`);

    const sharedBy = (node) =>
      partsOf(paths.get(node)).filter((part) => partsOf(backupPaths.get(node)).includes(part));
    assert.equal(
      [...tree.unprotected].sort(),
      rules.protect ? served.filter((node) => sharedBy(node).length > 0) : [],
    );
    const isOpen = (from, to) => !this.link(from, to).drain;
    const open = this.leastDelays(isOpen);
    if (this.hasDelayRule || rules.bandwidth) return;
    for (const node of served.filter((one) => open[one] < Infinity)) {
      for (const path of rules.protect ? [paths.get(node), backupPaths.get(node)] : [paths.get(node)])
        assert.ok(
          stepsOf(path).every((step) => isOpen(...step)),
          `${node} stays on a drained link`,
        );
      for (const part of rules.protect && !rules.pinned ? sharedBy(node) : []) {
        const without = this.leastDelays(
          (from, to) => isOpen(from, to) && to !== part && `link ${pairOf(from, to)}` !== part,
        );
        assert.is(without[node], Infinity, `both paths to ${node} cross ${part}, and need not`);
        note("forced to share");
      }
    }
  }

  checkTree(which, now, { added, removed }) {
    const links = now[which];
    const keyOf = ([from, to, weight]) => `${pairOf(from, to)}:${weight}`;
    const mirror = this.mirrors[which];
    for (const link of added) assert.not(mirror.has(keyOf(link)), "the changes are not net");
    for (const link of removed) assert.ok(mirror.delete(keyOf(link)), "removed an absent link");
    for (const link of added) mirror.add(keyOf(link));
    assert.equal([...mirror].sort(), links.map(keyOf).sort());
    const paths = pathsOf(links);
    assert.ok(now.served.every((node) => paths.has(node)));
    for (const [from, to, weight] of links) {
      assert.is(weight, this.link(from, to).weight);
      assert.ok(now.served.includes(to) || links.some(([other]) => other === to), `leaf ${to} is no member`);
      const count = [...now.main, ...now.backup].filter((link) => link[0] === from && link[1] === to).length;
      assert.ok(this.hasRoom(from, to, count), `${from}-${to} is over its capacity`);
    }
    assert.is(
      which === "main" ? this.tree.cost : this.tree.backupCost,
      links.reduce((sum, link) => sum + link[2], 0),
    );
  }

  checkWaiting() {
    const best = this.leastDelays(this.hasRoom);
    for (const node of this.tree.waiting) {
      if (!(this.rules.protect && this.rules.bandwidth))
        assert.is(best[node], Infinity, `${node} could be served`);
      note("waiting");
    }
  }
}

test("every rule holds after every join, leave, change of the network, restart and improvement", () => {
  for (let seed = 0; seed < SEED_COUNT; seed++) {
    const run = new Run(seed);
    for (let step = 0; step < 40; step++) {
      const draw = run.random();
      try {
        if (draw < 0.7) run.churn();
        else if (draw < 0.95) run.changeNetwork();
        else run.improve();
      } catch (error) {
        error.message += ` (seed ${seed}, step ${step}, draw ${draw}, ${JSON.stringify(run.rules)})`;
        throw error;
      }
    }
  }
  const refusals = ["null", "maxDelay", "maxStretch", "bandwidth"].map((rule) => `refused by ${rule}`);
  for (const event of [...refusals, "late", "waiting", "forced to share"])
    assert.ok(seen[event], `none was ${event}`);
});

test("any rising path to a node and any falling one share only what all paths do", () => {
  for (let seed = 0; seed < 200; seed++) {
    const graph = randomGraph(seededRandom(seed), { nodeCount: 12, linkCount: 12 + (seed % 12) });
    const blocks = withoutPauses(findBlocks(graph, SOURCE, () => true));
    const arcs = [];
    forEachLink(graph, (from, to) => arcs.push([from, to], [to, from]));
    const allPaths = (mayUse) => {
      const paths = [[SOURCE]];
      for (const path of paths)
        for (const [from, to] of arcs)
          if (from === path.at(-1) && !path.includes(to) && mayUse(from, to, path)) paths.push([...path, to]);
      return paths;
    };
    const [rising, falling] = [true, false].map((rises) =>
      allPaths((from, to) => followsOrder(blocks, from, to, rises)),
    );
    const reachesWithout = (node, part) => {
      const reached = new Set([SOURCE]);
      for (const at of reached)
        for (const [from, to] of arcs)
          if (from === at && to !== part && `link ${pairOf(from, to)}` !== part) reached.add(to);
      return reached.has(node);
    };
    for (let node = 1; node < 12; node++) {
      const [ups, downs] = [rising, falling].map((paths) => paths.filter((path) => path.at(-1) === node));
      assert.equal([ups.length > 0, downs.length > 0], Array(2).fill(reachesWithout(node, null)));
      const upParts = new Set(ups.flatMap(partsOf));
      for (const part of new Set(downs.flatMap(partsOf)))
        if (upParts.has(part)) assert.not(reachesWithout(node, part));
    }
  }
});

test.run();
