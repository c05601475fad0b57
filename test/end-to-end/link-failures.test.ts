import { readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { seededRandom, shuffle } from "../../core/graph/random.ts";
import { networkFile, until } from "../support/daemon.ts";
import { dataPath } from "../support/environment.ts";
import { canonical, gridLines, refusalOf } from "./checks.ts";
import { assertIsLiveTree, down, linkName, serve, up, versionsSeen, without } from "./live-links.ts";

//   a - b - c - d - e - f      The detour through x is longer than b-c.
//        \ /
//         x
const LINES = ["a b 1", "b c 1", "c d 1", "d e 1", "e f 1", "b x 2", "x c 2"];
const network = ["--network", networkFile(LINES)];

test("by the reply, just the groups on the link are repaired, around the break only", async () => {
  const daemon = await serve(network);
  await daemon.join("across", "a", "f");
  const aside = await daemon.join("aside", "d", "f");
  const { tree } = await daemon.call("group.subscribe", { group: "across" });
  assert.equal(await daemon.update(down("c", "b")), { revision: 1, affected: ["across"] });
  const repaired = await daemon.get("across");
  assertIsLiveTree(repaired, without(LINES, ["b", "c"]));
  assert.is((await daemon.get("aside")).version, aside.version);
  const { params: diff } = await until("the diff", () => daemon.notifications[0]);
  assert.equal([diff.removed.map(linkName), diff.added.map(linkName).sort()], [["b c"], ["b x", "c x"]]);
  assert.equal(canonical(versionsSeen(tree, daemon.notifications)[0]), canonical(repaired));

  assert.equal(await daemon.update(up("b", "c")), { revision: 2, affected: [] });
  await until("the cheaper tree", async () => (await daemon.get("across")).cost === tree.cost);
  await daemon.stop();
});

test("a new weight is in both lists of the diff, and a new link gets used", async () => {
  const daemon = await serve(network);
  await daemon.join("g", "a", "f");
  await daemon.call("group.subscribe", { group: "g" });
  assert.equal((await daemon.update({ from: "d", to: "e", weight: 7 })).affected, ["g"]);
  const { params: diff } = await until("the diff", () => daemon.notifications[0]);
  assert.equal([diff.removed.map(linkName), diff.added.map(linkName), diff.cost], [["d e"], ["d e"], 11]);
  await daemon.update({ from: "a", to: "f", weight: 2 });
  await until("the short cut", async () => (await daemon.get("g")).cost === 2);
  await daemon.stop();
});

test("the source's side stays, or else the larger, and the others may leave or come back", async () => {
  const daemon = await serve(network);
  const cutOff = async (group) => (await daemon.get(group)).unreachable.sort();
  await daemon.call("group.change", { group: "sourced", join: ["a", "d", "e", "f"], source: "a" });
  await daemon.join("plain", "a", "d", "e", "f");
  await daemon.update(down("c", "d"));
  assert.equal([await cutOff("sourced"), await cutOff("plain")], [["d", "e", "f"], ["a"]]);
  assert.is((await refusalOf(daemon.join("plain", "b"))).data.reason, "UNREACHABLE");
  await daemon.join("plain", "a");
  await daemon.call("group.leave", { group: "sourced", nodes: ["f"] });
  for (const group of ["sourced", "plain"])
    assertIsLiveTree(await daemon.get(group), without(LINES, ["c", "d"]));

  // Another path than the one that failed.
  const { affected } = await daemon.update({ from: "x", to: "e", weight: 3 });
  assert.equal(affected.sort(), ["plain", "sourced"]);
  assert.equal([await cutOff("sourced"), await cutOff("plain")], [[], []]);
  const tree = await daemon.get("sourced");
  assert.equal(tree.members.sort(), ["a", "d", "e"]);
  assertIsLiveTree(tree, [...without(LINES, ["c", "d"]), "x e 3"]);
  await daemon.stop();
});

test("one bad link refuses the whole request", async () => {
  const daemon = await serve(network);
  const { version } = await daemon.join("g", "a", "f");
  const refuse = (link) => refusalOf(daemon.update(down("b", "c"), link));
  assert.is((await refuse(down("a", "nowhere"))).data.reason, "UNKNOWN_NODE");
  for (const weight of [-1, "3", null])
    assert.match((await refuse({ from: "a", to: "b", weight })).message, "weight");
  for (const link of [down("a", "f"), { from: "a", to: "a", weight: 1 }]) {
    assert.match((await refuse(link)).message, /"a"/);
  }
  assert.equal(await daemon.call("network.changes"), { revision: 0, links: [] });
  assert.is((await daemon.get("g")).version, version);
  await daemon.stop();
});

test("joins and leaves go on under a flapping link, which queues no rebuilds", async () => {
  const FLAP_COUNT = 40;
  // The cheap link makes the only cheapest tree, so the end of the flapping shows in the cost.
  const lines = [
    "r0c0 r0c1 1",
    ...without(
      gridLines(70, () => 5),
      ["r0c0", "r0c1"],
    ),
  ];
  const daemon = await serve(["--network", networkFile(lines)]);
  await daemon.join("pair", "r0c0", "r0c1");
  const { tree: empty } = await daemon.call("group.subscribe", { group: "busy" });
  await daemon.join("busy", "r0c0", "r0c1");
  for (let flap = 0; flap < FLAP_COUNT; flap++) {
    const node = `r${flap}c${(flap * 7 + 3) % 40}`;
    await Promise.all([daemon.update(down("r0c0", "r0c1")), daemon.join("busy", node)]);
    assert.not.ok((await daemon.get("busy")).links.map(linkName).includes("r0c0 r0c1"));
    const leaves = flap % 2 ? [] : [node];
    await Promise.all([
      daemon.update(up("r0c0", "r0c1")),
      daemon.call("group.leave", { group: "busy", nodes: leaves }),
    ]);
  }
  const rebuildCount = () => daemon.stderr().split("rebuilt the index").length - 1;
  await daemon.update(down("r0c0", "r0c1"));
  await until("the rebuild", rebuildCount);
  await daemon.update(up("r0c0", "r0c1"));
  await until("the cheap link", async () => (await daemon.get("pair")).cost === 1);
  const last = await daemon.get("busy");
  assert.is(last.members.length, 2 + FLAP_COUNT / 2);
  await until("every diff", () => daemon.notifications.length >= last.version);
  for (const tree of versionsSeen(empty, daemon.notifications)) assertIsLiveTree(tree, lines);
  await daemon.stop();
  assert.ok(rebuildCount() <= 2, `${rebuildCount()} rebuilds`);
});

const sprint = dataPath("rocketfuel/1239.latencies.intra");
if (sprint) {
  test("on Sprint, trees come back to within 5% of their cost, by diffs that each make them cheaper", async () => {
    const lines = readFileSync(sprint, "utf8").trim().split("\n");
    const nodes = [...new Set(lines.map((line) => line.split(" ")[0]))];
    const random = seededRandom(4);
    const daemon = await serve(["--network", sprint]);
    const groups = Array.from({ length: 60 }, (_, number) => `g${number}`);
    const trees = () => Promise.all(groups.map(daemon.get));
    for (const [number, group] of groups.entries()) {
      await daemon.join(group, ...shuffle(nodes, random).slice(0, 2 + number));
      await daemon.call("group.subscribe", { group });
    }
    for (let round = 0; round < 6; round++) {
      const before = await trees();
      const [link] = shuffle(
        before.flatMap((tree) => tree.links),
        random,
      );
      const { affected, revision } = await daemon.update(down(...link));
      assert.ok(affected.length > 0);
      // A long outage lets trees settle on the other links, from where the way back is harder.
      if (round % 2 === 0)
        await until("the rebuild", () => daemon.stderr().includes(`"revision":${revision},"durationMs"`));
      for (const tree of await trees()) assertIsLiveTree(tree, without(lines, link));
      await daemon.update(up(...link));
      const returned = await trees();
      await until(`the trees to recover from the loss of ${linkName(link)}`, async () =>
        (await trees()).every(
          (tree, at) => tree.unreachable.length === 0 && tree.cost <= 1.05 * before[at].cost,
        ),
      );
      for (const { group, version, cost } of returned) {
        const later = daemon.notifications.filter(
          ({ params }) => params.group === group && params.version > version,
        );
        const costs = [cost, ...later.map(({ params }) => params.cost)];
        assert.ok(
          costs.every((each, at) => at === 0 || each < costs[at - 1]),
          `${group} cost ${costs}`,
        );
      }
    }
    await daemon.stop();
  });
}

test.run();
