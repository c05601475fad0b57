// Failures, joins, leaves, rebuilds, restarts and crashes in seeded order, against a model of the network.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { DisjointSets } from "../../../core/graph/disjoint-sets.ts";
import { randomBelow, seededRandom } from "../../../core/graph/random.ts";
import { linkKey } from "../../../core/protocol/tree-state.ts";
import { describeChanges } from "../../../server/network/describe.ts";
import { assertSameTree, Mirror, openRig, reasonOf, until } from "../../support/groups.ts";
import { graphOf } from "../../support/networks.ts";
import { HeldBuilds } from "./support.ts";

const NODE_COUNT = 24;
const GROUPS = ["a", "b", "c", "d"];
const STEP_COUNT = 250;
const numberOf = (id) => Number(id.slice(1));
const servedIn = (tree) => tree.members.filter((member) => !tree.unreachable.includes(member));
const seen = { cutOff: 0, regained: 0, refused: 0, cheaper: 0 };

class Trial {
  links = new Map();
  builds = new HeldBuilds();
  groups = GROUPS.map((name) => ({ name, members: new Set(), source: null, mirror: new CostMirror() }));

  async run(seed) {
    this.random = seededRandom(seed);
    const triples = [];
    for (let at = 1; at < NODE_COUNT + 10; at++) {
      const from = at < NODE_COUNT ? at : 1 + this.below(NODE_COUNT - 1);
      const [to, weight] = [this.below(from), this.weight()];
      const link = { from: `n${from}`, to: `n${to}`, weight, down: false };
      if (this.links.has(linkKey(link.from, link.to))) continue;
      this.links.set(linkKey(link.from, link.to), link);
      triples.push([from, to, weight]);
    }
    this.rig = await openRig(graphOf(NODE_COUNT, triples), { buildIndex: this.builds.buildIndex });
    try {
      await this.follow();
      await this.check();
      for (let step = 0; step < STEP_COUNT; step++) {
        const draw = this.random();
        if (draw < 0.55) await this.changeMembers(this.pick(this.groups));
        else if (draw < 0.92) await this.changeLinks();
        else if (draw < 0.95) await this.settle();
        else if (draw < 0.975) await this.restart();
        else await this.crashWhileRepairing();
        await this.check();
      }
    } finally {
      await this.rig.close();
    }
  }

  below = (bound) => randomBelow(this.random, bound);
  pick = (list) => list[this.below(list.length)];
  node = () => `n${this.below(NODE_COUNT)}`;
  weight = () => this.below(40) / 3;

  follow() {
    return Promise.all(this.groups.map(({ name, mirror }) => mirror.follow(this.rig.groups, name)));
  }

  areJoined(one, other) {
    const islands = new DisjointSets(NODE_COUNT);
    for (const { from, to, down } of this.links.values())
      if (!down) islands.union(numberOf(from), numberOf(to));
    return !islands.union(numberOf(one), numberOf(other));
  }

  joinedTo = (one, members) => members.filter((other) => this.areJoined(one, other)).length;
  mostJoined = (members) => Math.max(0, ...members.map((one) => this.joinedTo(one, members)));

  async changeMembers(group) {
    const { name, members, tree } = group;
    const draw = this.random();
    const node = draw < 0.45 || members.size === 0 ? this.node() : this.pick([...members]);
    const isLeave = draw >= 0.45 && draw < 0.85;
    const source = draw < 0.85 ? undefined : draw < 0.92 ? node : null;
    const request = source === undefined ? { [isLeave ? "leave" : "join"]: [node] } : { source };
    const joins = !isLeave && source !== null && !members.has(node);
    const isApart = joins && members.size > 0 && !this.areJoined(node, servedIn(tree)[0]);
    const refusal = isApart ? "UNREACHABLE" : isLeave && node === group.source ? "IS_SOURCE" : undefined;
    assert.is(await reasonOf(this.rig.groups.change({ group: name, ...request })), refusal);
    if (isApart) seen.refused++;
    if (refusal) return;
    if (joins) members.add(node);
    if (isLeave) members.delete(node);
    if (source !== undefined) group.source = source;
  }

  /** Applies some updates to the model, and returns them. */
  drawUpdates() {
    return Array.from({ length: 1 + this.below(3) }, () => {
      const all = [...this.links.values()];
      const draw = this.random();
      const { from, to } = this.pick(draw < 0.4 && all.some((l) => l.down) ? all.filter((l) => l.down) : all);
      let update =
        draw < 0.8 ? { from, to, down: draw >= 0.4 } : { from: to, to: from, weight: this.weight() };
      const other = this.node();
      if (draw > 0.98 && other !== from) update = { from, to: other, weight: this.weight() };
      const key = linkKey(update.from, update.to);
      this.links.set(key, { down: false, ...this.links.get(key), ...update });
      return update;
    });
  }

  isLive([from, to, weight]) {
    const link = this.links.get(linkKey(from, to));
    return link !== undefined && !link.down && link.weight === weight;
  }

  async changeLinks() {
    const eventCounts = this.groups.map(({ mirror }) => mirror.events.length);
    const { affected } = await this.rig.groups.liveNetwork.update({ links: this.drawUpdates() });
    const mirrored = this.groups.map(({ mirror }) => mirror.tree);
    this.groups.forEach(({ name, tree, source, mirror, wasSettled }, at) => {
      const after = mirrored[at];
      assert.ok(
        after.links.every((link) => this.isLive(link)),
        "repaired and sent by the reply",
      );
      const served = servedIn(tree);
      const isOutnumbered =
        source === null && this.mostJoined(tree.members) > this.joinedTo(served[0], tree.members);
      const regains = isOutnumbered || tree.unreachable.some((member) => this.areJoined(member, served[0]));
      // Otherwise a refinement may have changed the links since they were read.
      if (wasSettled) assert.is(affected.includes(name), regains || !tree.links.every((l) => this.isLive(l)));
      if (regains) seen.regained++;
      const diffs = mirror.events.slice(eventCounts[at]);
      const dearer = diffs.filter((diff) => diff.cost >= mirror.costBefore.get(diff.version));
      assert.ok(dearer.length <= Number(affected.includes(name)), "only a repair may fail to be cheaper");
      if (!isOutnumbered && served.every((member) => this.areJoined(member, served[0]))) {
        assert.ok(
          served.every((member) => !after.unreachable.includes(member)),
          "an unbroken side stays, unless another is larger",
        );
        return;
      }
      seen.cutOff++;
    });
  }

  async settle() {
    await until(() => this.builds.settle(this.rig.groups));
    await this.expectOnlySavings();
  }

  async restart() {
    const changes = describeChanges(this.rig.groups.liveNetwork.view);
    await this.rig.restart();
    assert.equal(describeChanges(this.rig.groups.liveNetwork.view), changes);
    for (const reply of await this.follow()) assert.ok(reply.recovered);
    await this.expectOnlySavings();
  }

  async expectOnlySavings() {
    for (const { name, tree, mirror } of this.groups) {
      const now = await this.rig.groups.get(name);
      if (now.version === tree.version) assertSameTree(now, tree);
      for (const diff of mirror.events.filter(({ version }) => version > tree.version)) {
        assert.ok(diff.cost < mirror.costBefore.get(diff.version));
        seen.cheaper++;
      }
    }
  }

  /** The link changes are stored, and only some of the repairs. */
  async crashWhileRepairing() {
    let allowed = this.below(3);
    this.rig.intercept.append = (proceed) => (allowed-- > 0 ? proceed() : Promise.reject(new Error("crash")));
    await reasonOf(this.rig.groups.liveNetwork.update({ links: this.drawUpdates() }));
    await this.rig.close();
    this.rig.intercept.append = undefined;
    await this.rig.open();
    await this.follow();
  }

  async check() {
    const wasSettled = this.rig.groups.owned.isSettled || !this.rig.groups.liveNetwork.view.index;
    for (const group of this.groups) {
      const [tree, copy] = await this.rig.groups.get(group.name).then((read) => [read, group.mirror.tree]);
      if (copy.version === tree.version) assertSameTree(copy, tree);
      else assert.ok(copy.version > tree.version);
      assert.equal(tree.members.toSorted(), [...group.members].sort());
      assert.is(tree.source, group.source);
      this.checkTree(tree);
      Object.assign(group, { tree, wasSettled });
    }
  }

  checkTree(tree) {
    const served = servedIn(tree);
    assert.is(served.length + tree.unreachable.length, tree.members.length);
    assert.ok(
      tree.source === null ? served.length > 0 || tree.members.length === 0 : served.includes(tree.source),
    );
    for (const member of tree.unreachable) assert.not(this.areJoined(member, served[0]));
    if (tree.source === null) assert.is(served.length, this.mostJoined(tree.members));
    const pieces = new DisjointSets(NODE_COUNT);
    const degrees = new Map(served.map((member) => [member, 0]));
    for (const link of tree.links) {
      assert.ok(this.isLive(link), `${link} is live`);
      assert.ok(pieces.union(numberOf(link[0]), numberOf(link[1])), "no cycle");
      for (const end of link.slice(0, 2)) degrees.set(end, (degrees.get(end) ?? 0) + 1);
    }
    assert.is(tree.links.length, Math.max(0, degrees.size - 1), "connected");
    for (const [node, degree] of degrees)
      assert.ok(degree > 1 || served.includes(node), "leaves are members");
    assert.ok(Math.abs(tree.cost - tree.links.reduce((sum, link) => sum + link[2], 0)) < 1e-9);
  }
}

/** Also knows the cost that each version started from. */
class CostMirror extends Mirror {
  costBefore = new Map();

  diff(group, json) {
    this.costBefore.set(this.state.version + 1, this.state.cost);
    super.diff(group, json);
  }
}

for (let seed = 1; seed <= Number(process.env.STEINERD_TEST_SEEDS ?? 4); seed++) {
  test(`the contract holds after every failure, join, leave and restart (seed ${seed})`, async () => {
    await new Trial().run(seed);
  });
}

test("the runs met every kind of event", () => {
  for (const [event, count] of Object.entries(seen)) assert.ok(count > 0, `none was ${event}`);
});

test.run();
