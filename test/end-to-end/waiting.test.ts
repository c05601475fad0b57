import assert from "node:assert/strict";
import { test } from "uvu";
import { connect, networkFile, spawnDaemon, until } from "../support/daemon.ts";
import { hasRedis, startRedis } from "../support/redis.ts";
import { gridLines } from "./checks.ts";

const launched = [];
test.after.each(() => Promise.all(launched.splice(0).map((daemon) => daemon.stop("SIGKILL"))));

async function launch(args) {
  const daemon = spawnDaemon(args);
  launched.push(daemon);
  const url = (await until("the port", () => daemon.stderr().match(/"url":"(.*?)"/)))[1];
  const readiness = async () => (await fetch(`${url}/readyz`)).json();
  const logged = (message) =>
    daemon
      .stderr()
      .split("\n")
      .slice(0, -1)
      .map((line) => JSON.parse(line))
      .filter(({ msg }) => msg === message);
  return {
    ...daemon,
    url,
    logged,
    untilStatus: (status) => until(status, async () => (await readiness()).status === status),
    untilWaitingFor: (reason) => until(reason, async () => reason.test((await readiness()).reason)),
  };
}

async function checkServes(daemon) {
  await daemon.untilStatus("ready");
  const client = await connect(daemon);
  const { epoch } = await client.call("group.create", { group: "g" });
  assert.equal((await client.call("group.get", { group: "g" })).epoch, epoch);
  assert.equal(await daemon.stop(), 0);
}

test("waits, alive and unready, for a Redis that is away and then loading, and says each once", async () => {
  const redis = await startRedis(["--appendonly", "no", "--rdbcompression", "no"]);
  await redis.command("eval", "for key = 1, 2000 do redis.call('SET', key, string.rep('x', 2000)) end", 0);
  await redis.command("save");
  await redis.kill();
  const daemon = await launch(["--redis", redis.url]);
  await daemon.untilWaitingFor(/ECONNREFUSED/);
  assert.equal((await fetch(`${daemon.url}/healthz`)).status, 200);
  assert.equal((await fetch(`${daemon.url}/readyz`)).status, 503);
  const loading = redis.restart([
    "--key-load-delay",
    "10000",
    "--loading-process-events-interval-bytes",
    "1024",
  ]);
  await daemon.untilWaitingFor(/loading/);
  const tryCount = async () =>
    Number(/total_connections_received:(\d+)/.exec(await redis.command("info"))[1]);
  const before = await tryCount();
  let ownCount = 0;
  await until("another try", async () => (await tryCount()) - ++ownCount > before + 1);
  assert.equal(daemon.stdout(), "");
  await redis.command("config", "set", "key-load-delay", "0");
  await loading;
  await checkServes(daemon);
  const reasons = daemon
    .logged("waiting for the store")
    .map(({ reason }) => /ECONNREFUSED|loading/.exec(reason)?.[0]);
  assert.deepEqual(reasons.filter(Boolean), ["ECONNREFUSED", "loading"]);
});

test("waits for a Redis that is busy with a script", async () => {
  const redis = await startRedis(["--lua-time-limit", "10"]);
  redis.command("eval", "while true do end", 0).catch(() => {});
  await until("the script", () => redis.command("ping").then(() => false, Boolean));
  const daemon = await launch(["--redis", `${redis.url}/3`]);
  await daemon.untilWaitingFor(/BUSY/).finally(() => redis.command("script", "kill"));
  await checkServes(daemon);
  assert.equal(await redis.command("dbsize"), 0);
});

test("outlasts a Redis that is full at the first start", async () => {
  const redis = await startRedis(["--maxmemory", "1"]);
  const daemon = await launch(["--redis", redis.url]);
  await until("a verdict", () => /OOM|"ready"/.test(daemon.stderr()));
  assert.equal((await fetch(`${daemon.url}/readyz`)).status, 503);
  await redis.command("config", "set", "maxmemory", "0");
  await checkServes(daemon);
});

test("waits for a Redis that goes away while the index is built, and builds that once", async () => {
  const redis = await startRedis();
  const daemon = await launch(["--redis", redis.url, "--network", networkFile(gridLines(100))]);
  await daemon.untilStatus("indexing");
  await redis.kill();
  await daemon.untilWaitingFor(/ECONNREFUSED/);
  await redis.restart();
  await checkServes(daemon);
  assert.equal(daemon.logged("indexed").length, 1);
});

test("SIGTERM ends the wait with 0, for a Redis that is silent or away", async () => {
  const redis = await startRedis();
  redis.pause();
  const connecting = await launch(["--redis", redis.url]);
  assert.equal(await connecting.stop(), 0);
  await redis.kill();
  const waiting = await launch(["--redis", redis.url]);
  await waiting.untilStatus("waiting-for-store");
  assert.equal(await waiting.stop(), 0);
});

test("a mistake that shows only once Redis is there still exits with 2", async () => {
  const redis = await startRedis(["--requirepass", "secret"]);
  await redis.kill();
  const daemon = await launch(["--redis", redis.url]);
  await daemon.untilStatus("waiting-for-store");
  await redis.restart();
  assert.equal(await daemon.ended, 2);
  assert.match(daemon.stderr(), /NOAUTH/);
});

if (hasRedis()) test.run();
