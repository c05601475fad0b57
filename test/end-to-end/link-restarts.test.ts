import { writeFileSync } from "node:fs";
import path from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { randomBelow, seededRandom } from "../../core/graph/random.ts";
import { networkFile, spawnDaemon, until } from "../support/daemon.ts";
import { scratchFolder } from "../support/environment.ts";
import { hasRedis, startRedis } from "../support/redis.ts";
import { canonical, gridLines, refusalOf } from "./checks.ts";
import {
  assertIsLiveTree,
  down,
  linkName,
  serve,
  storeMakers,
  up,
  versionsSeen,
  without,
} from "./live-links.ts";

for (const [name, makeStore] of storeMakers()) {
  test(`${name}: link changes and unreachable members survive SIGKILL`, async () => {
    const args = ["--network", networkFile(["a b 1", "b c 1", "c d 1"]), ...(await makeStore())];
    const first = await serve(args);
    await first.join("g", "a", "b", "d");
    await first.update(down("c", "d"), { from: "a", to: "b", weight: 2 }, { from: "a", to: "c", weight: 9 });
    const [tree, changes] = [await first.get("g"), await first.call("network.changes")];
    assert.equal([tree.unreachable, tree.cost, changes.links.length], [["d"], 2, 3]);
    await first.stop("SIGKILL");

    const second = await serve(args);
    assert.equal(canonical(await second.get("g")), canonical(tree));
    assert.equal(await second.call("network.changes"), changes);
    assert.equal(await second.update(up("c", "d")), { revision: 2, affected: ["g"] });
    assert.is((await second.get("g")).cost, 4);
    await second.stop();
  });

  test(`${name}: SIGKILL amid the repair of many groups leaves none on the dead link`, async () => {
    // Two grids, with a cheap link between them that every group uses, and a dear one far from it.
    const grid = gridLines(20);
    const lines = [
      ...grid,
      ...grid.map((line) => line.replaceAll("r", "s")),
      "r0c0 s0c0 1",
      "r19c19 s19c19 500",
    ];
    const args = ["--network", networkFile(lines), ...(await makeStore())];
    const groups = Array.from({ length: 1000 }, (_, number) => `g${number}`);
    const first = await serve(args);
    await Promise.all(groups.map((group, at) => first.join(group, `r${at % 20}c3`, `s5c${at % 19}`)));
    const watched = await Promise.all(
      groups
        .filter((_, at) => at % 25 === 0)
        .map(async (group) => (await first.call("group.subscribe", { group })).tree),
    );
    first.socket.once("message", () => first.child.kill("SIGKILL"));
    const [outcome] = await Promise.allSettled([
      first.update(down("r0c0", "s0c0")),
      first.ended,
      first.closed,
    ]);
    assert.is(outcome.status, "rejected", "the repair ended before the kill, so this test needs more groups");

    const second = await serve(args);
    const { links } = await second.call("network.changes");
    assert.equal(
      links.map(({ from, to }) => linkName([from, to])),
      ["r0c0 s0c0"],
    );
    const live = without(lines, ["r0c0", "s0c0"]);
    for (const [at, tree] of (await Promise.all(groups.map(second.get))).entries()) {
      const used = tree.links.map(linkName);
      assert.ok(
        used.includes("r19c19 s19c19") && !used.includes("r0c0 s0c0"),
        `${tree.group} is not repaired`,
      );
      if (at % 25 === 0) assertIsLiveTree(tree, live);
    }
    for (const tree of watched) {
      const seen = versionsSeen(tree, first.notifications).at(-1) ?? tree;
      const { group, epoch, version } = seen;
      assert.is((await second.call("group.subscribe", { group, since: { epoch, version } })).recovered, true);
      const now = await second.get(group);
      const caughtUp = await until("the missed diffs", () =>
        [seen, ...versionsSeen(seen, second.notifications)].find((each) => each.version === now.version),
      );
      assert.equal(canonical(caughtUp), canonical(now));
    }
    await second.stop();
  });

  test(`${name}: --migrate repairs groups onto an edited file, and reports lost members`, async () => {
    const file = networkFile(["a b 1", "b c 1", "c gone 1", "c d 1", "a d 9", "a x 1", "b x 1"]);
    const args = ["--network", file, ...(await makeStore())];
    const first = await serve(args);
    await first.call("group.change", { group: "g", join: ["a", "d", "gone"], source: "gone" });
    await first.join("untouched", "c", "d");
    await first.update(down("b", "x"), { from: "gone", to: "x", weight: 50 });
    const [tree, untouched] = [await first.get("g"), await first.get("untouched")];
    await first.stop();

    // In another order too, so that every node's number changes.
    const edited = ["new d 1", "c d 1", "x b 1", "x a 1", "b c 2", "a b 1", "new a 7"];
    writeFileSync(file, edited.join("\n"));
    const refused = spawnDaemon(args, { STEINERD_MIGRATE: "false" });
    assert.is(await refused.ended, 2);
    assert.match(refused.stderr(), "--migrate");

    const second = await serve([...args, "--migrate"]);
    const moved = await second.get("g");
    assertIsLiveTree(moved, without(edited, ["b", "x"]));
    assert.equal([moved.members.toSorted(), moved.source, moved.epoch], [["a", "d"], null, tree.epoch]);
    assert.equal(canonical(await second.get("untouched")), canonical(untouched));
    const { links } = await second.call("network.changes");
    assert.equal(
      links.map(({ from, to }) => linkName([from, to])),
      ["b x"],
    );
    await second.call("group.subscribe", { group: "g", since: { epoch: tree.epoch, version: tree.version } });
    assert.equal((await until("the diff", () => second.notifications[0])).params.left, ["gone"]);
    await second.stop("SIGKILL");
    assert.match(second.stderr(), /"g".*"gone"/);

    const third = await serve(args);
    assert.equal((await third.get("g")).members.sort(), ["a", "d"]);
    await third.stop();
  });

  test(`${name}: the contract holds through a seeded mix of failures, joins, leaves and restarts`, async () => {
    const random = seededRandom(7);
    const pick = (list) => list[randomBelow(random, list.length)];
    const fileLines = gridLines(4, () => randomBelow(random, 6));
    const links = fileLines
      .map((line) => line.split(" "))
      .map(([from, to, weight]) => ({ from, to, weight: Number(weight), down: false }));
    const nodes = [...new Set(links.flatMap(({ from, to }) => [from, to]))];
    const args = ["--network", networkFile(fileLines), ...(await makeStore())];
    const members = new Map(["one", "two", "three"].map((group) => [group, new Set()]));
    const seen = new Map();
    let daemon = await serve(args);
    let unreachableCount = 0;
    const follow = async () => {
      for (const group of members.keys()) {
        const last = seen.get(group);
        const since = last && { epoch: last.epoch, version: last.version };
        const { tree, recovered } = await daemon.call("group.subscribe", { group, since });
        assert.is(recovered, last !== undefined);
        seen.set(group, tree ?? last);
      }
    };
    await follow();
    for (let step = 1; step <= 300; step++) {
      const choice = random();
      if (step % 100 === 50) {
        await daemon.stop("SIGKILL");
        daemon = await serve(args);
        await follow();
      } else if (choice < 0.5) {
        const change = choice < 0.4 ? { down: random() < 0.5 } : { weight: randomBelow(random, 6) };
        const { from, to } = Object.assign(pick(links), change);
        await daemon.update({ from, to, ...change });
      } else {
        const [group, node] = [pick([...members.keys()]), pick(nodes)];
        if (members.get(group).delete(node)) await daemon.call("group.leave", { group, nodes: [node] });
        else {
          await daemon.join(group, node).then(
            () => members.get(group).add(node),
            (error) => assert.is(error.data?.reason, "UNREACHABLE", error.message),
          );
        }
      }
      const live = links
        .filter((link) => !link.down)
        .map(({ from, to, weight }) => `${from} ${to} ${weight}`);
      for (const [group, expected] of members) {
        const tree = await daemon.get(group);
        assertIsLiveTree(tree, live);
        assert.equal(tree.members.toSorted(), [...expected].sort());
        unreachableCount += tree.unreachable.length;
        const last = seen.get(group);
        const copy = await until("the diffs", () => {
          const fresh = daemon.notifications.filter(({ params }) => params.version > last.version);
          return [last, ...versionsSeen(last, fresh)].find(({ version }) => version === tree.version);
        });
        const sorted = (each) => ({ ...canonical(each), unreachable: each.unreachable.toSorted() });
        assert.equal(sorted(copy), sorted(tree));
        seen.set(group, copy);
      }
    }
    assert.ok(unreachableCount > 0, "no member was ever cut off");
    await daemon.stop();
  });
}

if (hasRedis()) {
  test("an update that Redis's outage refused can be sent again", async () => {
    const redis = await startRedis();
    const daemon = await serve(["--network", networkFile(["a b 1", "b c 1", "a c 5"]), "--redis", redis.url]);
    await daemon.join("g", "a", "c");
    await redis.kill();
    assert.is((await refusalOf(daemon.update(down("a", "b")))).data.reason, "UNAVAILABLE");
    await redis.restart();
    const { revision } = await until("the retry", () => daemon.update(down("a", "b")).catch(() => null));
    assert.equal([revision, (await daemon.get("g")).cost], [1, 5]);
    await daemon.stop();
  });
}

test("damaged link changes stop the start, in place of reviving dead links", async () => {
  const folder = scratchFolder();
  const args = ["--network", networkFile(["a b 1"]), "--data-dir", folder];
  const first = await serve(args);
  await first.update(down("a", "b"));
  await first.stop();
  writeFileSync(path.join(folder, "steinerd-store", "network-state"), "");
  const second = spawnDaemon(args);
  assert.is(await second.ended, 2);
  assert.match(second.stderr(), "network-state is damaged");
});

test.run();
