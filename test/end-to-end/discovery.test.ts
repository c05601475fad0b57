// A controller fills an empty network, through real daemons on each store.
import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect, networkFile, spawnDaemon, startDaemon, until } from "../support/daemon.ts";
import { scratchFolder } from "../support/environment.ts";
import { startRedis } from "../support/redis.ts";
import { canonical } from "./checks.ts";

const RING = Array.from({ length: 300 }, (_, at) => `s${at}`);
const GROUPS = Array.from({ length: 30 }, (_, at) => `g${at}`).sort();

async function start(args) {
  const daemon = await startDaemon(["--empty-network", "--hold-down-ms", "50", ...args]);
  return { ...daemon, ...(await connect(daemon)) };
}

/** `one` and `other` may be two daemons on one store. */
async function discover(args, one, other) {
  const { ids, links } = await one.call("network.map");
  assert.equal([ids, links, (await one.call("network.info")).componentCount], [[], [], 0]);
  const replies = await Promise.all([
    ...RING.map((id) => one.call("network.update", { nodes: [{ id }] })),
    ...RING.map((from, at) =>
      one.call("network.update", { links: [{ from, to: RING[(at + 1) % 300], weight: 1 }] }),
    ),
  ]);
  assert.equal(
    replies.map(({ revision }) => revision),
    replies.map((_, at) => at + 1),
  );
  await Promise.all(GROUPS.map((group) => other.call("group.change", { group, source: "s0", join: ["s2"] })));
  const busiest = (await other.call("network.links")).links.filter(({ groupCount }) => groupCount === 30);
  assert.is(busiest.length, 2);

  const failure = { nodes: [{ id: "s1", down: true }] };
  const { impact } = await one.call("network.update", { ...failure, dryRun: true });
  assert.equal(
    impact,
    GROUPS.map((group) => ({ group, cost: 2, newCost: 298, unreachable: [] })),
  );
  const updates = [{ nodes: [{ id: "spare" }] }, failure, { nodes: [{ id: "spare", remove: true }] }];
  const answers = await Promise.all(updates.map((update) => one.call("network.update", update)));
  assert.equal(
    answers.map(({ affected }) => affected),
    [[], GROUPS, []],
  );
  assert.is((await other.call("solve.tree", { nodes: ["s0", "s2"] })).cost, 298);
  await other.call("network.update", { nodes: [{ id: "s1", down: false }] });
  await until("the short way", async () =>
    (await one.call("group.list")).groups.every(({ cost }) => cost === 2),
  );
  await other.call("network.update", { nodes: [{ id: "s0", remove: true }] });

  const [changes, tree] = [await one.call("network.changes"), await one.call("group.get", { group: "g0" })];
  assert.equal([tree.members, tree.source, changes.nodes.length], [["s2"], null, 299]);
  await Promise.all([one.stop("SIGKILL"), other.stop("SIGKILL")]);
  const again = await start(args);
  assert.equal(await again.call("network.changes"), changes);
  assert.equal(canonical(await again.call("group.get", { group: "g0" })), canonical(tree));
  assert.equal((await again.call("network.map")).ids, RING.slice(1).sort());
  await again.stop();
}

test("on files", async () => {
  const args = ["--data-dir", scratchFolder()];
  const daemon = await start(args);
  await discover(args, daemon, daemon);
});

test("on Redis, across two daemons", async () => {
  const redis = await startRedis();
  if (!redis) return;
  const args = ["--redis", redis.url];
  await discover(args, await start(args), await start(args)).finally(() => redis.kill());
});

test("an empty network goes with no file", async () => {
  const daemon = spawnDaemon(["--empty-network", "--network", networkFile(["a b 1"])]);
  assert.is(await daemon.ended, 2);
  assert.match(daemon.stderr(), "not both");
});

test.run();
