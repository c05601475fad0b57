// When trees move, and when they must not: drains, bystanders, slack, flapping links and dry runs.
import { setTimeout as sleep } from "node:timers/promises";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { randomBelow, seededRandom } from "../../../core/graph/random.ts";
import { until } from "../../support/groups.ts";
import { networkTest, spell } from "./rig.ts";

const TWO_WAYS = "s a 1, a t 1, s b 2, b t 2, t z 1";

networkTest("a drain moves who can, and the rest once they can", TWO_WAYS, async (t) => {
  await t.join("t", { source: "s" });
  await t.join("tz", { group: "behind" });
  assert.equal((await t.links(["at", { drain: true }], ["tz", { drain: true }])).affected, ["g"]);
  assert.equal([await t.spelled(), await t.spelled("behind")], ["bs bt", "tz"]);
  await t.join("at", { group: "later" });
  assert.is(await t.spelled("later"), "as bs bt");
  await t.links(["sb", { down: true }]);
  assert.equal([await t.spelled(), await t.unreachable()], ["as at", ""]);
  assert.equal((await t.links(["sb", { down: false }])).affected, ["g", "later"]);
  await t.links(["at", { drain: false }]);
  await t.settle();
  assert.is(await t.spelled(), "as at");
});

networkTest(
  "a drained member becomes a leaf, unless it is the source",
  "h a 1, h b 2, h c 3, a b 5, b c 5",
  async (t) => {
    await t.join("habc");
    await t.join("abc", { group: "sourced", source: "h" });
    assert.equal((await t.nodes({ id: "h", drain: true })).affected, ["g"]);
    assert.equal([await t.spelled(), await t.spelled("sourced")], ["ab ah bc", "ah bh ch"]);
    await t.call("group.change", { group: "sourced", source: "a" });
    assert.is(await t.spelled("sourced"), "ab ah bc");
  },
);

networkTest("a link that comes back moves a group only for more than its slack", TWO_WAYS, async (t) => {
  await t.call("group.create", { group: "steady", slack: 0.7 });
  await Promise.all(["g", "steady"].map((group) => t.join("sz", { group })));
  await t.links(["sa", { down: true }]);
  await t.links(["sa", { down: false }]);
  await t.settle();
  // The way through a saves half of its own stretch, but only two fifths of the tree.
  assert.equal([(await t.get()).cost, (await t.get("steady")).cost], [3, 5]);
});

networkTest(
  "a flapping link moves a group once, and back when it is quiet",
  `${TWO_WAYS}, z x 9, z y 9, x y 1`,
  async (t) => {
    await t.join("t", { source: "s" });
    await t.join("zx", { group: "elsewhere" });
    await t.join("z", { group: "behind", source: "t" });
    const mirror = await t.mirror();
    await t.links(["zy", { weight: 1 }]);
    for (let flap = 0; flap < 6 || (await t.get("elsewhere")).cost > 2; flap++) {
      await t.links(["sa", { down: true }], ["tz", { down: true }]);
      await t.links(["sa", { down: false }], ["tz", { down: false }]);
      assert.is(await t.unreachable("behind"), "", "a return is never held down");
      if (flap > 0) await t.join("b").then(() => t.call("group.leave", { nodes: ["b"] }));
      await sleep(20);
    }
    assert.is(mirror.events.filter(({ added }) => added.length > 0).length, 1);
    await t.settle();
    assert.is(await t.spelled(), "as at");
  },
  { holdDownMs: 1500 },
);

networkTest(
  "a move that was still held down is made after a restart",
  TWO_WAYS,
  async (t) => {
    await t.join("st");
    await t.join("tz", { group: "dear" });
    await t.links(["bz", { weight: 1 }], ["sa", { down: true }]);
    await t.links(["sa", { down: false }], ["tz", { weight: 50 }]);
    assert.equal([await t.spelled(), await t.spelled("dear")], ["bs bt", "tz"]);
    await t.rig.restart();
    await t.settle();
    assert.equal([await t.spelled(), await t.spelled("dear")], ["as at", "bt bz"]);
  },
  { holdDownMs: 60_000, clock: undefined },
);

networkTest("links that come back are offered to a tree that was made without them", TWO_WAYS, async (t) => {
  await t.links(["sa", { down: true }], ["at", { weight: 9 }]);
  await t.join("st");
  await t.links(["sa", { down: false }]);
  await t.settle();
  await t.links(["at", { weight: 1 }]);
  await t.settle();
  assert.is(await t.spelled(), "as at");
});

networkTest(
  "a link that merely comes back moves no tree that stood still meanwhile",
  "s a 5, a b 5, s b 20, b c 1, c d 1, d e 1, e f 1, f g 1, g z 1000",
  async (t) => {
    await t.join("sbcdefgz");
    // Too small a saving beside the long link, which then leaves too far away for the tree to be looked at here.
    await t.links(["sb", { weight: 9 }]);
    await t.settle();
    await t.call("group.leave", { nodes: ["z"] });
    const before = await t.get();
    await t.links(["sb", { down: true }]);
    await t.links(["sb", { down: false }]);
    await t.settle();
    assert.equal([before.cost, await t.get()], [15, before]);
  },
);

const random = seededRandom(5);
const pick = (list) => list[randomBelow(random, list.length)];
const NODES = Array.from({ length: 70 }, (_, node) => `n${node}`);
const MESH = NODES.flatMap((from, at) =>
  [NODES[(at + 1) % 70], pick(NODES), pick(NODES)].map(
    (to) => `${from} ${to} ${1 + randomBelow(random, 20)}`,
  ),
).join("\n");
const GROUPS = Array.from({ length: 40 }, (_, at) => `g${at}`).sort();

async function grow({ call }) {
  for (let round = 0; round < 12; round++)
    await Promise.all(
      GROUPS.map((group) => call("group.join", { group, nodes: [pick(NODES)], allowUnreachable: true })),
    );
}

function somethingWorse(links) {
  const { from, to, weight } = pick(links);
  const state = pick([{ down: true }, { drain: true }, { remove: true }]);
  const touchesLink = (tree) => tree.links.some((link) => link.includes(from) && link.includes(to));
  if (random() < 0.6)
    return [{ links: [{ from, to, ...pick([state, { weight: weight + 9 }]) }] }, touchesLink];
  return [
    { nodes: [{ id: from, ...state }] },
    (tree) => [...tree.members, ...tree.links.flat()].includes(from),
  ];
}

networkTest(
  "a dry run is exact, and bystanders get no diff, then or later",
  MESH,
  async (t) => {
    await grow(t);
    const all = () => Promise.all(GROUPS.map((group) => t.get(group)));
    let hitCount = 0;
    for (let round = 0; round < 14; round++) {
      const [update, touches] = somethingWorse((await t.call("network.links")).links);
      const before = await all();
      const mirrors = await Promise.all(GROUPS.map((group) => t.mirror(group)));
      const dry = await t.call("network.update", { ...update, dryRun: true });
      assert.equal(await all(), before);
      const { affected } = await t.call("network.update", update);
      const repairs = affected.map((group) => {
        const { cost, unreachable } = before[GROUPS.indexOf(group)];
        const [diff] = mirrors[GROUPS.indexOf(group)].events;
        return { group, cost, newCost: diff.cost, unreachable: (diff.unreachable ?? unreachable).toSorted() };
      });
      assert.equal([dry.affected, dry.impact], [affected, repairs]);
      await t.settle();
      if (round % 5 === 4) await t.rig.restart().then(t.settle);
      for (const [at, tree] of (await all()).entries())
        if (!touches(before[at]))
          assert.equal([tree.version, spell(tree)], [before[at].version, spell(before[at])]);
      hitCount += affected.length;
    }
    assert.ok(hitCount > 0);
  },
  { clock: undefined },
);

networkTest("a trial goes on beside requests, and loses no member", MESH, async (t) => {
  const members = new Set(NODES.slice(0, 40));
  await t.call("group.join", { nodes: [...members] });
  const { cost } = await t.get();
  await t.call("network.update", {
    nodes: [{ id: "hub" }],
    links: NODES.map((to) => ({ from: "hub", to, weight: 0.1 })),
  });
  await until(async () => {
    const node = pick(NODES.slice(40));
    await t.call(members.delete(node) ? "group.leave" : members.add(node) && "group.join", { nodes: [node] });
    return t.rig.groups.owned.isSettled;
  });
  const tree = await t.get();
  assert.equal(tree.members.sort(), [...members].sort());
  assert.ok(tree.cost < cost / 2, `${tree.cost} against ${cost}`);
});

test.run();
