// Redis loses what the daemons still have.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { until } from "../../support/daemon.ts";
import { scratchFolder } from "../../support/environment.ts";
import { clusterTest, GROUPS, insist, onAll, RING_SIZE, watchAll } from "./support.ts";

const joinOf = (group) => ({ group, nodes: [0, 1], holder: "h", key: "first" });
const EMPTYINGS = {
  "a restart without its data": (redis) => redis.restart(["--dir", scratchFolder()]),
  FLUSHALL: (redis) => redis.command("flushall"),
};

async function fill({ client }) {
  await client.call("network.update", { links: [{ from: 0, to: 1, down: true }] });
  return onAll((group) => insist(client, "group.join", joinOf(group)));
}

async function assertWhole({ client }, written) {
  await onAll(async (group, at) => {
    const tree = await until(`${group} to be put back`, async () => {
      const read = await client.call("group.get", { group }).catch(() => null);
      return read?.epoch !== written[at].epoch && read;
    });
    assert.equal([tree.members.sort(), tree.cost], [["0", "1"], RING_SIZE - 1]);
    assert.equal(await insist(client, "group.join", joinOf(group)), written[at]);
  });
  assert.is((await client.call("network.changes")).links.length, 1);
}

for (const [what, empty] of Object.entries(EMPTYINGS)) {
  clusterTest(`after ${what}, two daemons put their groups and links back`, async ({ start, redis }) => {
    const daemons = await Promise.all([start(), start()]);
    const written = await fill(daemons[0]);
    await insist(daemons[0].client, "group.join", { group: "gone", nodes: [3] });
    await insist(daemons[0].client, "group.delete", { group: "gone" });
    const watcher = await watchAll(daemons[1]);
    await empty(redis);
    await assertWhole(daemons[0], written);
    await watcher.assertCatchesUp(daemons[0].client);
    assert.equal([watcher.count("group.deleted"), watcher.count("group.diff")], [0, 0]);
    await Promise.all(daemons.map((daemon) => daemon.stop("SIGKILL")));
    const later = await start();
    await assertWhole(later, written);
    assert.is((await later.client.call("group.list")).groups.length, GROUPS.length);
  });
}

clusterTest("groups are put back although a new daemon took every bucket first", async ({ start, redis }) => {
  const first = await start();
  const written = await fill(first);
  const watcher = await watchAll(first);
  first.child.kill("SIGSTOP");
  await redis.command("flushall");
  const second = await start();
  first.child.kill("SIGCONT");
  await assertWhole(second, written);
  await watcher.assertCatchesUp(second.client);
  assert.is(watcher.count("group.deleted"), 0);
});

clusterTest(
  "a group that another owner deleted is not put back, even after a doubt",
  async ({ start, redis }) => {
    const paused = await start("--lease-ms", "600");
    await fill(paused);
    paused.child.kill("SIGSTOP");
    const other = await start("--lease-ms", "600");
    await onAll((group) => insist(other.client, "group.delete", { group }));
    await other.stop();
    await redis.restart(["--appendfsync", "everysec"]);
    paused.child.kill("SIGCONT");
    await insist(paused.client, "group.join", { group: "new", nodes: [3] });
    await new Promise((resolve) => setTimeout(resolve, 2500));
    assert.equal(
      (await insist(paused.client, "group.list")).groups.map(({ group }) => group),
      ["new"],
    );
  },
);

clusterTest(
  "the groups of a daemon that died with Redis are reset, not called deleted",
  async ({ start, redis }) => {
    const [staying, dying] = await Promise.all([start("--lease-ms", "600"), start("--lease-ms", "600")]);
    await fill(staying);
    const watcher = await watchAll(staying);
    await Promise.all([dying.stop("SIGKILL"), redis.command("flushall")]);
    await until("every reset", () => watcher.count("group.reset") >= GROUPS.length, 40_000);
    await watcher.assertCatchesUp(staying.client);
    assert.is(watcher.count("group.deleted"), 0);
  },
);

test.run();
