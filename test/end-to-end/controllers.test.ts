import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { promisify } from "node:util";
import { test } from "uvu";
import * as assert from "uvu/assert";
import {
  ForwardingTable,
  forwardingOf,
  planForwarding,
  SteinerClient,
  toTree,
} from "../../clients/sdk/index.ts";
import { spawnSteiner } from "../clients/cli/steiner.ts";
import { expectedEntries, pairKey, Switches, sortedEntries } from "../core/forwarding/switches.ts";
import { networkFile, startDaemon, until } from "../support/daemon.ts";
import { projectPath } from "../support/environment.ts";

const lines = ["s a 4", "a b 3", "s b 5", "b c 1", "s x 9", "x b 9"];
const [daemon, demo] = await Promise.all([startDaemon(["--network", networkFile(lines)]), startDaemon()]);
const client = new SteinerClient(daemon.url);
const steiner = (...args) => spawnSteiner(args, { server: daemon.url }).ended;
const setLink = (from, to, down) => client.call("network.update", { links: [{ from, to, down }] });
test.after(async () => {
  client.close();
  await Promise.all([daemon.stop(), demo.stop()]);
});

test("without a source, the daemon, the library and the command say so", async () => {
  const group = "sourceless";
  await client.call("group.join", { group, nodes: ["a", "b"] });
  for (const method of ["group.forwarding", "group.delays"]) {
    assert.is(await client.call(method, { group }).catch(({ reason }) => reason), "NO_SOURCE");
    assert.is(await client.call(method, { group: "none" }).catch(({ reason }) => reason), "UNKNOWN_GROUP");
  }
  const tree = await client.call("group.get", { group });
  assert.throws(
    () => forwardingOf(tree),
    ({ reason }) => reason === "NO_SOURCE",
  );
  const { status, stderr } = await steiner("delays", group);
  assert.is(status, 1);
  assert.match(stderr, /"sourceless" has no source.*group\.change/);
});

test("the commands print entries and delays", async () => {
  await client.call("group.change", { group: "shown", source: "s", join: ["a", "c"] });
  const [entries, delays] = await Promise.all([steiner("forwarding", "shown"), steiner("delays", "shown")]);
  assert.match(entries.stdout, /^s +- +yes +a\na +s +yes +b\nb +a +no +c\nc +b +yes +-$/m);
  assert.match(delays.stdout, /^c +8 +6 +1\.33\na +4 +4 +1\.00$/m);
});

test("entries, steps and delays follow failures and a change of source", async () => {
  const group = "followed";
  await client.call("group.change", { group, source: "s", join: ["a", "b", "c"] });
  const [table, switches] = [new ForwardingTable(), new Switches()];
  const subscription = client.subscribe(group);
  const first = toTree(await subscription.ready());
  assert.equal(planForwarding(null, first).steps.length, table.update(first).steps.length);
  switches.follow(planForwarding(null, first), { source: null }, first);
  const plans = [];
  subscription.on("diff", (diff, tree, previous) =>
    plans.push([table.update(tree, diff), toTree(previous), toTree(tree)]),
  );

  async function check(expected, failed = []) {
    const { members } = await client.call("group.delays", { group });
    const distances = members.map((member) => [member.node, [member.treeDistance, member.shortestDistance]]);
    assert.equal(Object.fromEntries(distances), expected);
    const { entries, ...rest } = await client.call("group.forwarding", { group });
    await until("the diff", () => subscription.tree.version === rest.version);
    const { entries: computed, ...computedRest } = forwardingOf(subscription.tree);
    assert.equal(rest, computedRest);
    assert.equal(sortedEntries(entries), sortedEntries(computed));
    assert.equal(sortedEntries(entries), expectedEntries(toTree(subscription.tree)));
    for (const plan of plans.splice(0)) switches.follow(...plan, new Set(failed));
  }
  await check({ s: [0, 0], a: [4, 4], b: [7, 5], c: [8, 6] });
  await setLink("s", "a", true);
  await check({ s: [0, 0], a: [8, 8], b: [5, 5], c: [6, 6] }, [pairKey("s", "a")]);
  await setLink("b", "c", true);
  await check({ s: [0, 0], a: [8, 8], b: [5, 5], c: [null, null] }, [pairKey("b", "c")]);
  await client.call("group.change", { group, source: "a" });
  await check({ s: [8, 8], a: [0, 0], b: [3, 3], c: [null, null] });
  assert.match((await steiner("delays", group)).stdout, /^c +unreachable +- +-$/m);
  await client.call("group.change", { group, source: "c" });
  await check({ s: [null, null], a: [null, null], b: [null, null], c: [0, 0] });
  await setLink("b", "c", false);
  await check({ s: [6, 6], a: [4, 4], b: [1, 1], c: [0, 0] });
});

test("the guide's example runs, and ends by itself", async () => {
  const [, script] = readFileSync(projectPath("docs/guide-controllers.md"), "utf8").match(/```js\n(.*?)```/s);
  const { stdout } = await promisify(execFile)(process.execPath, ["--input-type=module", "-e", script], {
    cwd: projectPath(),
    env: { ...process.env, STEINERD_SERVER: demo.url },
    timeout: 60_000,
  });
  assert.match(stdout, "berlin: start-delivery");
  assert.match(stdout, "keep both amsterdam and paris sending");
  assert.match(stdout, /^berlin: \d+ km along the tree, \d+ km at best$/m);
});

test.run();
