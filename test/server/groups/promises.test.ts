// Random requests against a plain model of the contract, checked after every one.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { DisjointSets } from "../../../core/graph/disjoint-sets.ts";
import { randomBelow, seededRandom } from "../../../core/graph/random.ts";
import { assertSameTree, Mirror, openRig } from "../../support/groups.ts";
import { allDistances, randomGraph } from "../../support/networks.ts";

const group = "g";
const numberOf = (id) => Number(id.slice(1));

class Model {
  holds = [];
  source = null;
  version = 0;
  keys = new Map();

  constructor(distances) {
    this.distances = distances;
  }

  static members(holds, source) {
    return [...new Set([...holds.map((hold) => hold.node), ...(source ? [source] : [])])].sort();
  }

  get members() {
    return Model.members(this.holds, this.source);
  }

  commit(holds, source) {
    if (source !== this.source || `${Model.members(holds, source)}` !== `${this.members}`) this.version++;
    Object.assign(this, { holds, source });
  }

  expire(now) {
    this.commit(
      this.holds.filter((hold) => hold.expiresAt > now),
      this.source,
    );
  }

  /** Nobody could renew while the daemon was away. */
  restart(now) {
    for (const hold of this.holds) hold.expiresAt = now + hold.ttlMs;
  }

  /** Returns the reasons for which the request may be refused. With none, it applies. */
  change({ join = [], leave = [], source = this.source, holder = "", ttlMs = Infinity }, now) {
    if ([...join, ...leave].includes("nowhere")) return ["UNKNOWN_NODE", "IS_SOURCE"];
    if (leave.includes(source) && !join.includes(source)) {
      const holders = this.holds.filter((hold) => hold.node === source).map((hold) => hold.holder);
      if (!holder || !holders.includes(holder) || holders.length === 1) return ["IS_SOURCE"];
    }
    const holds = this.holds.filter(
      (hold) => hold.holder !== holder || ![...join, ...leave].includes(hold.node),
    );
    for (const node of new Set(join)) holds.push({ node, holder, expiresAt: now + ttlMs, ttlMs });
    if (source && source !== this.source && !holds.some((hold) => hold.node === source)) {
      holds.push({ node: source, holder, expiresAt: Infinity, ttlMs: Infinity });
    }
    const members = Model.members(holds, source).map(numberOf);
    if (members.some((node) => this.distances[node][members[0]] === Infinity)) return ["UNREACHABLE"];
    this.commit(holds, source);
    return [];
  }
}

function assertValidTree(tree, graph) {
  const parts = new DisjointSets(graph.nodeCount);
  const degrees = new Map();
  for (const [fromId, toId, weight] of tree.links) {
    const [from, to] = [numberOf(fromId), numberOf(toId)];
    const arc = graph.arcHead.indexOf(to, graph.firstArc[from]);
    assert.ok(arc >= 0 && arc < graph.firstArc[from + 1], "a link is not in the network");
    assert.is(weight, graph.arcWeight[arc]);
    assert.is.not(parts.find(from), parts.find(to), "the links have a cycle");
    parts.union(from, to);
    for (const end of [fromId, toId]) degrees.set(end, (degrees.get(end) ?? 0) + 1);
  }
  const roots = [...tree.members, ...degrees.keys()].map((id) => parts.find(numberOf(id)));
  assert.ok(new Set(roots).size <= 1, "the tree is in pieces");
  for (const [id, degree] of degrees)
    assert.ok(degree > 1 || tree.members.includes(id), "a leaf is no member");
  assert.is(
    tree.cost,
    tree.links.reduce((sum, link) => sum + link[2], 0),
  );
}

function randomRequest(random, nodeCount, members) {
  const anyNode = () => (random() < 0.01 ? "nowhere" : `n${randomBelow(random, nodeCount)}`);
  const member = () => members[randomBelow(random, members.length)] ?? "n0";
  const some = (pick) => Array.from({ length: 1 + randomBelow(random, 3) }, pick);
  const request = { group };
  if (random() < 0.55) request.join = some(random() < 0.25 ? member : anyNode);
  if (!request.join || random() < 0.2) request.leave = random() < 0.1 ? members : some(member);
  if (random() < 0.15)
    request.source = [null, member(), `n${randomBelow(random, nodeCount)}`][randomBelow(random, 3)];
  if (random() < 0.3) request.holder = ["a", "__proto__"][randomBelow(random, 2)];
  if (random() < 0.25) request.ttlMs = 100_000 + randomBelow(random, 200_000);
  if (random() < 0.2) request.key = `k${randomBelow(random, 30)}`;
  return request;
}

/** Each makes another request of one. */
const ALTERATIONS = [
  ({ join = [] }) => ({ join: [...join, "more"] }),
  ({ leave = [] }) => ({ leave: [...leave, "more"] }),
  ({ join = [], leave = [] }) => ({ join: leave, leave: [...join, "more"] }),
  ({ source }) => ({ source: source === null ? undefined : null }),
  () => ({ holder: "another" }),
  () => ({ ttlMs: 1 }),
];

for (let seed = 1; seed <= 12; seed++) {
  test(`every promise holds after every update, across restarts (seed ${seed})`, async () => {
    const random = seededRandom(seed);
    const nodeCount = 6 + randomBelow(random, 30);
    const connected = seed % 2 === 0;
    const graph = randomGraph(random, {
      nodeCount,
      linkCount: connected ? 2 * nodeCount : nodeCount,
      maxWeight: seed % 3 === 0 ? 1 : 5,
      zeroShare: seed % 4 < 2 ? 0.25 : 0,
      connected,
    });
    const rig = await openRig(graph);
    const model = new Model(allDistances(graph));
    const [live, returning] = [new Mirror(), new Mirror()];
    const { epoch } = await live.follow(rig.groups, group);
    await returning.follow(rig.groups, group);
    await rig.groups.unsubscribe(group, returning);

    for (let step = 0; step < 300; step++) {
      rig.clock += randomBelow(random, 10_000);
      model.expire(rig.clock);
      let request = randomRequest(random, nodeCount, model.members);
      const first = model.keys.get(request.key);
      const isRetry = first && rig.clock - first.time <= 300_000;
      const isReuse = isRetry && random() < 0.5;
      if (isReuse)
        request = {
          ...first.request,
          ...ALTERATIONS[randomBelow(random, ALTERATIONS.length)](first.request),
        };
      else if (isRetry) request = { ...first.request, join: first.request.join?.toReversed() };
      const reasons = isRetry ? (isReuse ? ["KEY_REUSED"] : []) : model.change(request, rig.clock);
      // The read is pipelined behind the write.
      const [outcome, tree] = await Promise.all([
        rig.groups.change(request).catch((error) => error),
        rig.groups.get(group),
      ]);

      if (reasons.length > 0) assert.ok(reasons.includes(outcome.reason), `step ${step}: ${reasons}`);
      else if (isRetry) assert.equal(outcome, first.outcome);
      else {
        assert.equal(outcome, { epoch, version: model.version, cost: tree.cost });
        if (request.key) model.keys.set(request.key, { time: rig.clock, request, outcome });
      }
      assert.equal(
        [tree.epoch, tree.version, tree.source, tree.members.toSorted()],
        [epoch, model.version, model.source, model.members],
      );
      assertValidTree(tree, graph);
      assertSameTree(live.tree, tree);

      if (random() < 0.03) {
        const history = await rig.groups.history({ group });
        await rig.restart();
        model.restart(rig.clock);
        assertSameTree(await rig.groups.get(group), tree);
        assert.equal(await rig.groups.history({ group }), history);
        assert.ok((await live.follow(rig.groups, group)).recovered);
      }
    }

    assert.ok((await returning.follow(rig.groups, group)).recovered);
    assert.equal(returning.events, live.events);
    assert.is(live.events.length, model.version);
    for (const { added, removed } of live.events) {
      const ends = ([from, to]) => `${[from, to].sort()}`;
      assert.not(
        added.map(ends).some((link) => removed.map(ends).includes(link)),
        "a diff is not net",
      );
    }
    await rig.close();
  });
}

test.run();
