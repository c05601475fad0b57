// Nodes and links that come, go and fail while the daemon runs.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { FULL_GRANT } from "../../../server/api/access/grant.ts";
import { assertSameTree } from "../../support/groups.ts";
import { networkOf, networkTest } from "./rig.ts";

/** A cheap way through a, and a dear one through b. */
const TWO_WAYS = "s a 1, a t 1, s b 2, b t 2, t z 1";
const TABLE = "from,to,weight,delay,capacity,tags\ns,a,1,7,10,red\na,t,2,,,\n";
const counts = async ({ call }) => {
  const { nodeCount, linkCount, componentCount } = await call("network.info");
  return [nodeCount, linkCount, componentCount];
};

networkTest("a member at a node that is down waits, and so does one that asks to", TWO_WAYS, async (t) => {
  await t.join("t", { source: "s" });
  await t.join("z", { group: "lone" });
  assert.equal((await t.nodes({ id: "t", down: true }, { id: "z", down: true })).affected, ["g", "lone"]);
  assert.equal([await t.unreachable(), await t.unreachable("lone"), await t.spelled()], ["t", "z", ""]);
  assert.match((await t.refusal(t.join("z"))).message, "while it is down");
  assert.is((await t.refusal(t.join("z", { group: "new" }))).reason, "UNREACHABLE");
  await t.join("zb", { allowUnreachable: true, key: "k" });
  assert.is((await t.refusal(t.join("zb", { key: "k" }))).reason, "KEY_REUSED");
  await t.rig.restart();
  assert.equal([await t.unreachable(), await t.spelled()], ["tz", "bs"]);
  assert.equal((await t.nodes({ id: "t", down: false }, { id: "z", down: false })).affected, ["g", "lone"]);
  assert.equal([await t.unreachable(), await t.unreachable("lone"), (await t.get()).cost], ["", "", 5]);
});

networkTest("nobody is served while the source is down", TWO_WAYS, async (t) => {
  await t.join("tz", { source: "s" });
  await t.nodes({ id: "s", down: true });
  assert.equal([await t.unreachable(), await t.spelled()], ["stz", ""]);
  assert.match((await t.refusal(t.join("b"))).message, 'while "s" is down');
  await t.call("group.change", { source: "t" });
  assert.equal([await t.unreachable(), await t.spelled()], ["s", "tz"]);
  await t.call("group.change", { source: "s" });
  assert.equal([await t.unreachable(), await t.spelled()], ["stz", ""]);
});

networkTest("a member that may wait counts for its own side", "a b 1, x y 1, y z 1", async (t) => {
  await t.join("ab");
  await t.join("xy", { allowUnreachable: true });
  assert.equal([await t.unreachable(), await t.spelled()], ["xy", "ab"]);
  await t.join("z", { allowUnreachable: true });
  assert.equal([await t.unreachable(), await t.spelled()], ["ab", "xy yz"]);
  await t.join("ax", { group: "new", source: "x", allowUnreachable: true });
  assert.is(await t.unreachable("new"), "a");
});

networkTest("a removed node leaves its groups, and comes back with nothing", TWO_WAYS, async (t) => {
  await t.join("tz", { source: "s", holder: "h" });
  await t.join("s", { group: "lone" });
  const mirror = await t.mirror();
  assert.equal((await t.nodes({ id: "s", remove: true })).affected, ["g", "lone"]);
  assert.equal([mirror.events[0].left, mirror.events[0].source, await t.spelled()], [["s"], null, "tz"]);
  assert.equal(await t.nodes({ id: "s", remove: true }), { revision: 1, affected: [] });
  assert.is((await t.refusal(t.join("s"))).reason, "UNKNOWN_NODE");
  assert.equal(await counts(t), [4, 3, 1]);
  await t.nodes({ id: "s" });
  await t.rig.restart();
  assert.equal([await counts(t), (await t.get("lone")).members], [[5, 3, 2], []]);
  assert.match((await t.refusal(t.links(["sa", { down: false }]))).message, "give a weight");
  assert.equal(t.warnings, []);
});

networkTest("a node that is replaced in one update leaves its groups too", TWO_WAYS, async (t) => {
  await t.join("tz");
  const nodes = [{ id: "z", remove: true }, { id: "z" }];
  await t.call("network.update", { nodes, links: [{ from: "t", to: "z", weight: 1 }] });
  assert.equal((await t.get()).members, ["t"]);
  await t.join("z");
  await t.rig.restart();
  assert.is(await t.spelled(), "tz");
});

networkTest("the number of a removed node serves again, and disturbs no group", TWO_WAYS, async (t) => {
  await t.join("st", { group: "idle" });
  for (const id of "pqruv") {
    await t.call("network.update", { nodes: [{ id }], links: [{ from: id, to: "z", weight: 3 }] });
    await t.join(`t${id}`);
    assert.is(await t.spelled(), [`${id}z`, "tz"].sort().join(" "));
    if (id === "q") await t.settle();
    await t.nodes({ id, remove: true });
  }
  assert.equal([t.rig.groups.liveNetwork.view.names.count, await counts(t)], [6, [5, 5, 1]]);
  assert.equal(
    [(await t.get("idle")).version, await t.call("network.changes")],
    [1, { revision: 10, links: [] }],
  );
});

networkTest("labels and positions are set, found and drawn", TWO_WAYS, async (t) => {
  await t.nodes(
    { id: "n", label: "Cafe\u0301", position: [3, 4] },
    { id: "a", label: "Hub" },
    { id: "b", remove: true },
  );
  await t.call("network.update", { links: [{ from: "Café", to: "Hub", weight: 1, down: true }] });
  assert.equal((await t.call("network.nodes", { nodes: ["Café"] })).nodes, [
    { id: "n", label: "Café", position: [3, 4] },
  ]);
  assert.match((await t.refusal(t.call("network.nodes", { nodes: ["Hubb"] }))).message, 'did you mean "Hub"');
  const { ids, labels, links } = await t.call("network.map");
  assert.equal([ids.toSorted().join(""), labels[ids.indexOf("a")], links.length / 2], ["anstz", "Hub", 4]);
  await t.nodes({ id: "a", label: "" });
  assert.equal(
    (await t.call("network.changes")).nodes.map(({ id }) => id),
    ["b", "n"],
  );
});

networkTest("attributes change alone, and a link that was removed has lost them", TABLE, async (t) => {
  await t.join("st");
  const rows = async () =>
    (await t.call("network.links")).links
      .map(({ weight, delay, capacity, tags, groupCount }) =>
        [weight, delay, capacity, ...tags, groupCount].join(),
      )
      .sort();
  assert.equal(await rows(), ["1,7,10,red,1", "2,2,,1"]);
  assert.equal(await t.links(["sa", { delay: 7, capacity: 10, tags: ["red"] }]), {
    revision: 0,
    affected: [],
  });
  assert.equal(await t.links(["sa", { capacity: null, tags: ["y", "x", "y"] }], ["at", { delay: 2 }]), {
    revision: 1,
    affected: [],
  });
  await t.links(["at", { weight: 3 }]);
  await t.rig.restart();
  assert.equal(await rows(), ["1,7,,x,y,1", "3,2,,1"]);
  await t.links(["sa", { remove: true }]);
  const removed = (await t.call("network.changes")).links.find(({ removed }) => removed);
  assert.equal([await rows(), removed.down], [["3,2,,0"], true]);
  await t.links(["sa", { weight: 1 }]);
  assert.equal(await rows(), ["1,1,,1", "3,2,,1"]);
});

networkTest("links are listed in pages, and a token counts only its own groups", TWO_WAYS, async (t) => {
  await t.links(["sz", { weight: 9 }], ["ab", { weight: 9, down: true }], ["sb", { remove: true }]);
  await Promise.all(["tv/1", "tv/2", "radio"].map((group) => t.join("tz", { group })));
  const { links: all } = await t.call("network.links");
  const paged = [];
  for (let page = {}; paged.length === 0 || page.next; paged.push(...page.links))
    page = await t.call("network.links", { limit: 1, after: page.next });
  assert.equal([paged, all.length], [all, 6]);
  const { links } = await t.call("network.links", {}, { ...FULL_GRANT, prefix: "tv/" });
  assert.equal(
    [all, links].map((some) => Math.max(...some.map(({ groupCount }) => groupCount))),
    [3, 2],
  );
  assert.match((await t.refusal(t.call("network.links", { after: "s" }))).message, "a page's next");
});

networkTest(
  "a bad change names its cause, and changes nothing",
  TWO_WAYS,
  async (t) => {
    const link = { from: "s", to: "a" };
    for (const [nodes, links, reason, words] of [
      [[{ id: "q", remove: true }], [], "UNKNOWN_NODE", '"q"'],
      [[], [{ from: "s", to: "q", weight: 1 }], "UNKNOWN_NODE", '"q"'],
      [[{ id: "a", remove: true }], [{ ...link, weight: 1 }], "UNKNOWN_NODE", '"a"'],
      [[{ id: "a", remove: true, down: false }], [], "INVALID_PARAMS", "removed and changed"],
      [[], [{ ...link, remove: true, weight: 1 }], "INVALID_PARAMS", "removed and changed"],
      [[], [{ ...link, remove: false }], "INVALID_PARAMS", "links[0].remove"],
      [[], [{ from: "s", to: "z", remove: true }], "INVALID_PARAMS", "not in the network"],
      [[], [{ from: "n", to: "n", weight: 1 }], "INVALID_PARAMS", "two different nodes"],
      [[], [{ ...link, delay: -1 }], "INVALID_PARAMS", "links[0].delay"],
      [[], [{ ...link, capacity: -1 }], "INVALID_PARAMS", "links[0].capacity"],
      [[], [{ ...link, tags: ["two words"] }], "INVALID_PARAMS", "one word"],
      [[{ id: "" }], [], "INVALID_PARAMS", "empty"],
      [[{ id: "\ud800" }], [], "INVALID_PARAMS", "Unicode"],
      [[{ id: "a", position: [1] }], [], "INVALID_PARAMS", "position"],
      [[{ id: "a", label: "x".repeat(21) }], [], "LIMIT", "20 characters"],
      [[{ id: "o" }, { id: "p" }], [], "LIMIT", "limit of 2 nodes"],
    ]) {
      const error = await t.refusal(t.call("network.update", { nodes: [{ id: "n" }, ...nodes], links }));
      assert.is(error.reason, reason, error.message);
      assert.match(error.message, words);
    }
    assert.equal(await t.call("network.changes"), { revision: 0, links: [] });
  },
  { maxAddedNodes: 2, maxNameLength: 20 },
);

networkTest(
  "beside a daemon of the first release, only what that can read is changed",
  TWO_WAYS,
  async (t) => {
    Object.defineProperty(t.rig.store, "writableFormat", { value: 1 });
    await t.links(["sa", { down: true }], ["sz", { weight: 4 }]);
    for (const request of [
      t.nodes({ id: "n" }),
      t.links(["sb", { drain: true }]),
      t.call("network.links"),
    ].map(t.refusal))
      assert.match((await request).message, "earlier release");
    assert.is(JSON.parse((await t.rig.store.loadNetworkState()).text).format, 1);
  },
);

networkTest("points take no nodes", "id,x,y\na,0,0\nb,1,1\n", async (t) => {
  assert.match((await t.refusal(t.nodes({ id: "c", position: [2, 2] }))).message, "set of points");
  assert.equal(await t.call("network.links"), { links: [] });
});

networkTest(
  "pipelined updates share a write, in order, and a bad one spoils no other",
  TWO_WAYS,
  async (t) => {
    await t.join("st");
    await t.nodes({ id: "first" });
    let writeCount = 0;
    t.rig.intercept.saveNetworkState = (proceed) => ++writeCount && proceed();
    const outcomes = await Promise.all([
      t.nodes({ id: "n" }),
      t.links(["nq", { weight: 1 }]).catch(({ reason }) => reason),
      t.links(["ns", { weight: 1 }]),
      t.links(["sa", { down: true }]),
      t.nodes({ id: "n" }),
      t.call("network.update", { links: [{ from: "s", to: "b", down: true }], dryRun: true }),
    ]);
    assert.equal(
      outcomes.map((one) => (one.affected ? [one.revision, ...one.affected].join() : one)),
      ["2", "UNKNOWN_NODE", "3", "4,g", "4", "4,g"],
    );
    const changes = await t.call("network.changes");
    await t.rig.restart();
    assert.equal([writeCount, await t.call("network.changes")], [1, changes]);
  },
);

networkTest("a removal that was stored before a crash is carried out on loading", TWO_WAYS, async (t) => {
  await t.call("network.update", { nodes: [{ id: "n" }], links: [{ from: "n", to: "z", weight: 1 }] });
  await t.join("tn", { source: "s" });
  t.rig.intercept.append = () => Promise.reject(new Error("crash"));
  await t.refusal(t.nodes({ id: "n", remove: true }, { id: "a", drain: true }));
  await t.rig.close();
  delete t.rig.intercept.append;
  await t.rig.open();
  assert.equal([(await t.get()).members.sort(), await t.spelled()], [["s", "t"], "bs bt"]);
});

networkTest("changes outlast an edit of the file, and what cannot is reported", TWO_WAYS, async (t) => {
  const nodes = [{ id: "m" }, { id: "n", label: "N" }, { id: "b", remove: true }, { id: "z", drain: true }];
  const links = ["ms", "nt", "nz"].map(([from, to]) => ({ from, to, weight: 5 }));
  await t.call("network.update", { nodes, links });
  await t.join("mn");
  const before = await t.get();
  // z has gone, n has come, and the removed b has a new link.
  await t.rig.editMap(networkOf("s a 1, a t 1, s b 2, b t 2, b a 1, n a 99"));
  assertSameTree(await t.get(), before);
  const [{ nodes: lostNodes, links: lostLinks }] = t.warnings;
  assert.equal(
    [lostNodes.map(({ id }) => id), lostLinks.map(({ from, to }) => [from, to].sort().join("")).sort()],
    [["z"], ["ab", "nz"]],
  );
  const changes = await t.call("network.changes");
  assert.equal(
    changes.nodes.map(({ id, added, removed }) => [id, added, removed].join()),
    ["b,false,true", "m,true,false", "n,false,false"],
  );
  await t.rig.restart();
  assert.equal(
    [await t.call("network.changes"), t.warnings.length, await counts(t)],
    [changes, 1, [5, 5, 1]],
  );
});

test.run();
