import pino from "pino";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { seededRandom } from "../../../core/graph/random.ts";
import { openIndex } from "../../../core/index/network-index.ts";
import { FULL_GRANT } from "../../../server/api/access/grant.ts";
import { DEFAULT_LIMITS } from "../../../server/api/limits.ts";
import { Api } from "../../../server/api/rpc/api.ts";
import { JsonRpc } from "../../../server/api/rpc/json-rpc.ts";
import { CODES } from "../../../server/api/rpc/rpc-error.ts";
import { buildIndexInWorker } from "../../../server/jobs/index/build-index.ts";
import { assertSameTree, Mirror, openRig, pathAndIsland, reasonOf, until } from "../../support/groups.ts";
import { graphOf, randomPoints } from "../../support/networks.ts";
import { HeldBuilds } from "./support.ts";

/** n0 - n1 - n2 - n3 at weight 1, closed by n3 - n0 at weight 10. */
const ring = () =>
  graphOf(
    4,
    [0, 1, 2, 3].map((node) => [node, (node + 1) % 4, node === 3 ? 10 : 1]),
  );
const down = (from, to, isDown = true) => ({ from: `n${from}`, to: `n${to}`, down: isDown });
const ids = (...nodes) => nodes.map((node) => `n${node}`);

function rigTest(name, topology, body) {
  test(name, async () => {
    const builds = new HeldBuilds();
    const warnings = [];
    const logger = pino({ level: "warn" }, { write: (line) => warnings.push(JSON.parse(line)) });
    const rig = await openRig(topology, { buildIndex: builds.buildIndex, logger });
    const call = async (method, params) => {
      const api = new Api();
      api.open({ groups: rig.groups });
      return new JsonRpc(api, DEFAULT_LIMITS, logger).call(method, params, { grant: FULL_GRANT });
    };
    const update = (...links) => call("network.update", { links });
    const change = (request) => rig.groups.change({ group: "g", ...request });
    const get = () => rig.groups.get("g");
    await body({ rig, builds, warnings, call, update, change, get }).finally(rig.close);
  });
}

rigTest("a tree goes round a failure, and back once the link returns", ring(), async (t) => {
  await t.change({ join: ids(0, 2) });
  await t.change({ group: "other", join: ids(2, 3) });
  assert.equal(await t.update(down(1, 0)), { revision: 1, affected: ["g"] });
  assert.is((await t.get()).cost, 11);
  assert.equal(await t.update(down(0, 1)), { revision: 1, affected: [] });
  const { revision, linkCount, componentCount } = await t.call("network.info");
  assert.equal({ revision, linkCount, componentCount }, { revision: 1, linkCount: 3, componentCount: 1 });
  assert.equal((await t.call("network.changes")).links, [{ ...down(0, 1), weight: 1, fileWeight: 1 }]);
  assert.equal(await t.update(down(0, 1, false)), { revision: 2, affected: [] });
  await until(() => t.rig.groups.owned.isSettled);
  assert.is((await t.get()).cost, 2);
  assert.is((await t.rig.groups.get("other")).version, 1);
  assert.equal(await t.call("network.changes"), { revision: 2, links: [] });
});

rigTest("one bad entry refuses the whole update", ring(), async ({ update, call }) => {
  const faultOf = (link) => update(down(0, 1), link).then(assert.unreachable, (error) => error);
  assert.is((await faultOf(down(0, 9))).reason, "UNKNOWN_NODE");
  const [from, to] = ids(1, 2);
  for (const [link, message] of [
    [down(0, 2), "give a weight"],
    [down(1, 1), "two different nodes"],
    [{ from, to }, "a weight or down"],
    ...[-1, 1e308, "3", null].map((weight) => [{ from, to, weight }, "links[1].weight"]),
  ]) {
    const fault = await faultOf(link);
    assert.is(CODES[fault.reason], -32602);
    assert.match(fault.message, message);
  }
  assert.equal(await call("network.changes"), { revision: 0, links: [] });
});

rigTest("members may leave while cut off, and the tree follows the source", pathAndIsland(6), async (t) => {
  const unreachable = async () => (await t.get()).unreachable.sort();
  await t.change({ join: ids(0, 1, 3, 4, 5) });
  await t.update(down(1, 2));
  assert.equal(await unreachable(), ids(0, 1));
  await t.change({ source: "n0" });
  assert.equal(await unreachable(), ids(3, 4, 5));
  assert.is(await reasonOf(t.change({ join: ids(2) })), "UNREACHABLE");
  await t.change({ leave: ids(5), source: null });
  assert.equal(await unreachable(), ids(3, 4));
  assert.is((await t.change({ leave: ids(0, 1), join: ids(2) })).cost, 2);
  assert.equal(await unreachable(), []);
});

rigTest(
  "without a source the larger side is served after every change, and a tie stays",
  pathAndIsland(9),
  async (t) => {
    const unreachable = async () => (await t.get()).unreachable.sort();
    await t.change({ join: ids(0, 1, 2, 5, 6, 7) });
    await t.update(down(3, 4), down(5, 6), down(6, 7));
    assert.equal((await t.update(down(5, 6, false), down(6, 7, false))).affected, []);
    assert.equal(await unreachable(), ids(5, 6, 7));
    await t.change({ leave: ids(0), join: ids(3) });
    assert.equal(await unreachable(), ids(5, 6, 7));
    await t.change({ leave: ids(3) });
    assert.equal(await unreachable(), ids(1, 2));
    await t.change({ source: "n1" });
    assert.equal(await unreachable(), ids(5, 6, 7));
    await t.change({ source: null });
    assert.equal(await unreachable(), ids(1, 2));
    await t.update(down(1, 2), down(5, 6), down(6, 7));
    assert.equal((await t.update(down(1, 2, false))).affected, ["g"]);
    assert.equal([await unreachable(), (await t.get()).cost], [ids(5, 6, 7), 1]);
  },
);

rigTest("an index that is outdated when built still serves queries and improves trees", ring(), async (t) => {
  const { liveNetwork } = t.rig.groups;
  await t.change({ join: ids(0, 1) });
  await t.update({ from: "n0", to: "n1", weight: 1e6 });
  let heard = null;
  const asked = liveNetwork.watchIndex(() => (heard ??= asked()));
  await until(() => t.builds.startedCount === 1);
  await t.update({ from: "n0", to: "n2", weight: 2e6 });
  const askedLater = liveNetwork.watchIndex(() => {});
  assert.is(asked(), null);
  t.builds.settle(t.rig.groups);
  await until(async () => (await t.get()).cost === 12);
  assert.equal([asked().index.metric.distance(0, 1), askedLater(), liveNetwork.view.index], [12, null, null]);
  assert.is(heard, asked());
});

rigTest(
  "a move that needs a link which has just changed is made once that has an index",
  ring(),
  async (t) => {
    await t.change({ join: ids(0, 1) });
    await t.update({ from: "n0", to: "n1", weight: 1e6 });
    await until(() => t.builds.startedCount === 1);
    await t.update({ from: "n2", to: "n3", weight: 2 });
    await until(() => t.builds.settle(t.rig.groups));
    assert.is((await t.get()).cost, 13);
  },
);

rigTest("a link change stores itself alone, however many came before", pathAndIsland(3000), async (t) => {
  const lengths = [];
  const save = t.rig.store.saveNetworkState.bind(t.rig.store);
  t.rig.store.saveNetworkState = (write) => {
    lengths.push(write.isRecord ? write.text.length : -1);
    return save(write);
  };
  const reweigh = (node, weight) => ({ from: `n${node}`, to: `n${node + 1}`, weight });
  const reweighAll = (weight) =>
    t.update(...Array.from({ length: 2000 }, (_, node) => reweigh(node, weight)));
  await t.update(reweigh(2500, 2));
  await t.update(reweigh(2501, 2));
  await reweighAll(2);
  await t.update(reweigh(2502, 2));
  await t.update(reweigh(2503, 2));
  await t.update(reweigh(2500, 1));
  assert.equal([lengths[3], lengths[4]], [-1, lengths[1]], "a long log is folded, and records go on");
  const changes = await t.call("network.changes");
  await t.rig.restart();
  assert.equal([await t.call("network.changes"), changes.links.length], [changes, 2003]);
});

rigTest("the tree moves when the last served member's hold ends", pathAndIsland(5), async (t) => {
  await t.change({ join: ids(0, 1, 2), ttlMs: 1000 });
  await t.change({ join: ids(3, 4) });
  await t.update(down(2, 3));
  t.rig.clock += 1000;
  const { members, unreachable, cost } = await t.get();
  assert.equal([members.sort(), unreachable, cost], [ids(3, 4), [], 1]);
});

rigTest("a flapping link costs one rebuild, and joins go on during it", ring(), async (t) => {
  await t.update(down(0, 1));
  await until(() => t.builds.startedCount === 1);
  for (let flap = 0; flap < 40; flap++) await t.update(down(0, 1, flap % 2 === 1));
  assert.is((await t.change({ join: ids(0, 1) })).cost, 12);
  assert.not(t.rig.groups.owned.isSettled);
  await until(() => t.builds.settle(t.rig.groups));
  for (let flap = 0; flap < 4; flap++) {
    await t.update(down(0, 1, flap % 2 === 1));
    assert.ok(t.rig.groups.liveNetwork.view.index);
  }
  assert.is(t.builds.startedCount, 1);
});

rigTest("many changes during a rebuild cost one more", ring(), async (t) => {
  await t.update(down(0, 1));
  await until(() => t.builds.startedCount === 1);
  await Promise.all([2, 3, 4, 5].map((weight) => t.update({ from: "n0", to: "n2", weight })));
  await until(() => t.builds.settle(t.rig.groups));
  assert.is(t.builds.startedCount, 2);
  assert.is((await t.change({ join: ids(0, 2) })).cost, 5);
});

rigTest("a write that applied though it failed is found and repaired", ring(), async (t) => {
  await t.change({ join: ids(0, 2) });
  t.rig.intercept.saveNetworkState = (proceed) => proceed().then(() => Promise.reject(new Error("cut")));
  assert.is(await reasonOf(t.update(down(0, 1))), "UNAVAILABLE");
  await until(async () => (await t.get()).cost === 11);
});

rigTest("a repair that was never stored is made on loading, before any request", ring(), async (t) => {
  await t.change({ join: ids(0, 2) });
  t.rig.intercept.append = () => Promise.reject(new Error("cut"));
  await Promise.allSettled([t.update(down(0, 1))]);
  await t.rig.close();
  delete t.rig.intercept.append;
  await t.rig.open();
  // Listing does not touch the session, so only its loading can have repaired the tree.
  const [{ version, cost }] = (await t.rig.groups.list({})).groups;
  assert.equal({ version, cost }, { version: 2, cost: 11 });
});

rigTest("groups and link changes are carried onto an edited map", ring(), async (t) => {
  await t.change({ join: ids(0, 2, 3), source: "n1" });
  await t.update({ from: "n1", to: "n3", weight: 50 }, down(0, 3));
  const mirror = new Mirror();
  await mirror.follow(t.rig.groups, "g");
  await t.rig.editMap(
    graphOf(3, [
      [2, 1, 4],
      [1, 0, 2],
      [0, 2, 1],
    ]),
    ids(3, 2, 0),
  );
  assert.ok((await mirror.follow(t.rig.groups, "g")).recovered);
  const [{ left, source, cost }] = mirror.events;
  assert.equal({ left, source, cost }, { left: ["n1"], source: null, cost: 6 });
  assertSameTree(mirror.tree, await t.get());
  assert.equal(
    t.warnings.flatMap((line) => line.members ?? []),
    ["n1"],
  );
  assert.equal((await t.call("network.changes")).links, [{ ...down(0, 3), weight: 1, fileWeight: 1 }]);
});

rigTest(
  "points have no links to change, but their file may be edited",
  randomPoints(seededRandom(1), 9),
  async (t) => {
    await t.change({ join: ids(0, 1, 2, 8) });
    assert.match((await t.update(down(0, 1)).catch((error) => error)).message, "set of points");
    const before = await t.get();
    await t.rig.restart();
    assertSameTree(await t.get(), before);
    const line = { ...randomPoints(() => 0, 3), x: Float64Array.of(0, 3, 7) };
    await t.rig.editMap(line);
    const { members, links, cost } = await t.get();
    assert.equal([members.sort(), links.length, cost], [ids(0, 1, 2), 2, 7]);
  },
);

test("the index is rebuilt in a worker, and trees then use an added link", async () => {
  const buildIndex = async (graph, signal) =>
    openIndex(graph, (await buildIndexInWorker(graph, { signal })).data);
  const rig = await openRig(pathAndIsland(9), { buildIndex });
  await rig.groups.change({ group: "g", join: ids(0, 8) });
  await rig.groups.liveNetwork.update({ links: [{ from: "n1", to: "n7", weight: 0.5 }] });
  await until(() => rig.groups.owned.isSettled);
  assert.is((await rig.groups.get("g")).cost, 2.5);
  await rig.close();
});

test.run();
