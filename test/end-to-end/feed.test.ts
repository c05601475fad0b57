import { test } from "uvu";
import * as assert from "uvu/assert";
import { SteinerClient } from "../../clients/sdk/index.ts";
import { jsonLines, spawnSteiner } from "../clients/cli/steiner.ts";
import { startProxy } from "../clients/proxy.ts";
import { connect, networkFile, startDaemon, until } from "../support/daemon.ts";
import { startRedis } from "../support/redis.ts";

const LONG_LINE = Array.from(
  { length: 3000 },
  (_, at) => `${"n".repeat(100)}${at} ${"n".repeat(100)}${at + 1} 1`,
);
const ENDS = [0, 3000].map((at) => `${"n".repeat(100)}${at}`);
const tokens = networkFile(["admin SECRET-admin", "read SECRET-tv tv/"], "tokens");
const network = networkFile(["a b 1", "b c 2", ...LONG_LINE]);
const limits = ["--max-subscriptions", "40", "--max-unsent-bytes", "65536"];
const daemon = await startDaemon(["--network", network, "--tokens", tokens, ...limits]);
const connectAs = (name) => connect(daemon, { headers: { authorization: `Bearer SECRET-${name}` } });
const admin = await connectAs("admin");
test.after(() => daemon.stop());

const join = (group, ...nodes) => admin.call("group.join", { group, nodes });
const remove = (group) => admin.call("group.delete", { group });
const refusal = (call) =>
  call.then(
    () => "none",
    (error) => error.data?.reason ?? error.code,
  );
const isReady = (client) => client.notifications.some(({ method }) => method === "groups.ready");
const story = (client, group) =>
  client.notifications
    .filter(({ params }) => params.group === group)
    .map(({ method, params }) => `${method.slice("group.".length)}${params.version ?? ""}`);

test("a token's feed has its old, new and remade groups, and no others", async () => {
  await join("tv/old", "a");
  await join("radio", "a");
  const tv = await connectAs("tv");
  for (const method of ["groups.subscribe", "group.list"]) {
    assert.is(await refusal(tv.call(method, { prefix: "r" })), "FORBIDDEN");
  }
  assert.is(
    await refusal(tv.call("groups.subscribe", { since: [{ group: "radio", epoch: "", version: 0 }] })),
    -32602,
  );
  assert.equal(await tv.call("groups.subscribe"), { prefix: "tv/" });
  await until("ready", () => isReady(tv));
  assert.equal(
    tv.frames.slice(-3).map(({ method }) => method),
    [undefined, "group.reset", "groups.ready"],
  );
  await join("tv/old", "c");
  await join("radio/new", "a");
  await join("tv/new", "a");
  await Promise.all([remove("tv/old"), join("tv/old", "b")]);
  await until("both", () => story(tv, "tv/old").length === 4 && story(tv, "tv/new").length === 1);
  assert.equal(story(tv, "tv/old"), ["reset1", "diff2", "deleted", "reset1"]);
  await tv.call("groups.unsubscribe");
  await join("tv/old", "c");
  await tv.call("network.info");
  assert.is(tv.notifications.length, 6);
  tv.close();
});

test("no group comes by both a feed and a subscription", async () => {
  const client = await connectAs("admin");
  await client.call("group.subscribe", { group: "both/1" });
  assert.is(await refusal(client.call("groups.subscribe", { prefix: "both/" })), "LIMIT");
  await Promise.all([
    client.call("group.unsubscribe", { group: "both/1" }),
    client.call("groups.subscribe", { prefix: "both/" }),
  ]);
  assert.is(await refusal(client.call("group.subscribe", { group: "both/1" })), "LIMIT");
  assert.is(await refusal(client.call("groups.subscribe", { prefix: "other/" })), "LIMIT");
  assert.is(await refusal(client.call("group.subscribe", { group: "other/1" })), "none");
  client.close();
});

test("a feed that outgrows the limit ends with an error", async () => {
  await Promise.all(Array.from({ length: 40 }, (_, at) => join(`many/${at}`, "a")));
  const client = new SteinerClient(daemon.url, { token: "SECRET-admin", minRetryMs: 5 });
  try {
    const feed = client.subscribeAll({ prefix: "many/" });
    assert.is((await feed.ready()).size, 40);
    const errors = [];
    feed.on("error", ({ reason }) => errors.push(reason));
    await join("many/last", "a");
    assert.is(await until("the error", () => errors[0]), "LIMIT");
  } finally {
    client.close();
  }
});

test("a reader that stalls is sent no more trees, and later gets every group as it then is", async () => {
  const groups = Array.from({ length: 36 }, (_, at) => `slow/${at}`);
  const slow = await connectAs("admin");
  await slow.call("groups.subscribe", { prefix: "slow/" });
  slow.socket.pause();
  for (const group of groups) await join(group, ...ENDS);
  for (const group of [groups[0], groups.at(-1)]) await Promise.all([remove(group), join(group, "a")]);
  slow.socket.resume();
  const last = (group) => slow.notifications.findLast(({ params }) => params.group === group)?.params;
  for (const { group, epoch } of (await admin.call("group.list", { prefix: "slow/" })).groups) {
    await until(group, () => last(group)?.epoch === epoch);
  }
  assert.equal(story(slow, groups.at(-1)), ["reset1"]);
  slow.close();
});

test("steiner watch --prefix prints groups that are made later", async () => {
  const options = { server: daemon.url, env: { STEINERD_TOKEN: "SECRET-admin" } };
  const run = spawnSteiner(["watch", "--prefix", "cli/", "--json", "-n", "1"], options);
  await join("cli/1", "a");
  await until("the tree", () => run.stdout);
  await remove("cli/1");
  await join("cli/2", "a");
  await until("the second tree", () => run.stdout.includes("cli/2"));
  await join("cli/2", "b");
  const { status, stdout } = await run.ended;
  assert.is(status, 0);
  assert.equal(
    jsonLines(stdout).map(({ type, group }) => `${type} ${group}`),
    ["tree cli/1", "deleted cli/1", "tree cli/2", "diff cli/2"],
  );
  for (const args of [[], ["g", "--all"]])
    assert.is((await spawnSteiner(["watch", ...args], options).ended).status, 2);
});

const redis = await startRedis();

if (redis) {
  test("the library's feed resumes on a second daemon after the first is killed", async () => {
    const flags = ["--network", networkFile(["a b 1", "b c 2"]), "--redis", redis.url, "--lease-ms", "1000"];
    const [first, second] = [await startDaemon(flags), await startDaemon(flags)];
    const proxy = await startProxy(first);
    const [client, writer] = [proxy, second].map(({ url }) => new SteinerClient(url, { maxRetryMs: 100 }));
    try {
      const feed = client.subscribeAll();
      await feed.ready();
      const groups = Array.from({ length: 8 }, (_, at) => `g${at}`);
      const joinAll = (names, node) =>
        Promise.all(names.map((group) => writer.call("group.join", { group, nodes: [node] })));
      await joinAll(groups, "a");
      await until("every group", () => groups.every((group) => feed.trees.get(group)?.version === 1));
      const events = [];
      feed.on("reset", ({ group }) => events.push(`reset ${group}`));
      feed.on("diff", ({ group, version }) => events.push(`diff ${group} ${version}`));
      feed.on("deleted", (group) => events.push(`deleted ${group}`));
      proxy.refusing = true;
      proxy.cut();
      const [gone, remade, ...kept] = groups;
      for (const group of [gone, remade]) await writer.call("group.delete", { group });
      await joinAll([remade, "new", ...kept], "b");
      await first.stop("SIGKILL");
      Object.assign(proxy, { daemon: second, refusing: false });
      await joinAll(kept, "c");
      const diffs = kept.flatMap((group) => [`diff ${group} 2`, `diff ${group} 3`]);
      const expected = [`deleted ${gone}`, `reset ${remade}`, "reset new", ...diffs];
      await until("every change", () => events.length >= expected.length);
      assert.equal(events.sort(), expected.sort());
    } finally {
      for (const one of [client, writer]) one.close();
      await Promise.all([proxy.close(), first.stop("SIGKILL"), second.stop()]);
    }
  });
}

test.run();
