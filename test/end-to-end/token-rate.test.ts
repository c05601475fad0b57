// Times are bounded only from below, which a slow machine cannot break.
import net from "node:net";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect, networkFile, startDaemon, until } from "../support/daemon.ts";

const network = networkFile(["a b 1"]);
const tokens = networkFile(["write SECRET-one", "write SECRET-two"], "tokens");
const as = (name) => ({ headers: { authorization: `Bearer SECRET-${name}` } });
const batchOf = (count, method = "network.info", paramsOf = () => ({})) =>
  JSON.stringify(
    Array.from({ length: count }, (_, id) => ({ jsonrpc: "2.0", id, method, params: paramsOf(id) })),
  );
const post = (daemon, body, options) => fetch(`${daemon.url}/v1/rpc`, { method: "POST", body, ...options });
const callMany = (client, count, params) =>
  Array.from({ length: count }, () => client.call("network.info", params).catch((error) => error));

function rateTest(name, flags, body) {
  test(name, async () => {
    const daemon = await startDaemon(["--network", network, ...flags.split(" ")]);
    await body(daemon).finally(() => daemon.stop());
  });
}

rateTest(
  "all of a token's routes share its rate",
  `--max-token-rate 40 --tokens ${tokens}`,
  async (daemon) => {
    const [first, second] = [await connect(daemon, as("one")), await connect(daemon, as("one"))];
    const startMs = performance.now();
    for (let count = 0; count < 20; count++) second.socket.send("not JSON");
    const [calls, batch, reads] = await Promise.all([
      Promise.all([...callMany(first, 19), ...callMany(second, 1)]),
      post(daemon, batchOf(20), as("one")).then((reply) => reply.json()),
      Promise.all(Array.from({ length: 20 }, () => fetch(`${daemon.url}/v1/groups`, as("one")))),
    ]);
    assert.ok(performance.now() - startMs >= 1000, "80 requests are a burst and one second");
    assert.ok([...calls, ...batch.map(({ result }) => result)].every(({ nodeCount }) => nodeCount === 2));
    assert.ok(reads.every(({ ok }) => ok));
  },
);

rateTest(
  "a backlog stays with its sender, and holds up no other connection, token, probe or stop",
  `--max-token-rate 5 --tokens ${tokens}`,
  async (daemon) => {
    const [flooder, bulky] = [await connect(daemon, as("one")), await connect(daemon, as("one"))];
    const calls = callMany(flooder, 300);
    const batch = post(daemon, batchOf(300), as("one"));
    callMany(bulky, 400, { padding: " ".repeat(100_000) });
    for (const name of ["one", "two"]) await (await connect(daemon, as(name))).call("network.info");
    assert.ok((await fetch(`${daemon.url}/readyz`)).ok);
    await until("some answers", () => bulky.frames.length >= 2);
    assert.ok(bulky.socket.bufferedAmount > 10e6);
    assert.ok(flooder.frames.length < 150);
    bulky.close();
    assert.is(await daemon.stop(), 0);
    assert.is((await calls.at(-1)).data.reason, "UNAVAILABLE");
    assert.is((await (await batch).json()).at(-1).error.data.reason, "UNAVAILABLE");
  },
);

rateTest(
  "a delayed client is not taken for dead",
  "--max-token-rate 20 --ping-interval-ms 700 --http-timeout-ms 700",
  async (daemon) => {
    const client = await connect(daemon);
    const socket = net.connect(new URL(daemon.url).port, "127.0.0.1");
    const head = "POST /v1/rpc HTTP/1.1\r\nHost: localhost\r\nContent-Length:";
    const [short, long] = [batchOf(1), batchOf(40)];
    socket.write(
      `${head} ${short.length}\r\n\r\n${short}${head} ${long.length}\r\nConnection: close\r\n\r\n${long}`,
    );
    // The padding fills the daemon's buffer, so that pongs go unread.
    await Promise.all(callMany(client, 30, { padding: " ".repeat(200_000) }));
    assert.is(client.frames.length, 30);
    assert.is((await socket.toArray()).join("").match(/nodeCount/g).length, 41);
  },
);

rateTest(
  "waiting requests go with a caller that breaks off, and outlast one that says goodbye",
  "--max-token-rate 20",
  async (daemon) => {
    const [watcher, broken, polite] = [await connect(daemon), await connect(daemon), await connect(daemon)];
    const creations = (prefix, count) => batchOf(count, "group.create", (id) => ({ group: prefix + id }));
    const countOf = async (prefix) => (await watcher.call("group.list", { prefix })).groups.length;
    const hangUp = new AbortController();
    post(daemon, creations("gone/http", 1000), { signal: hangUp.signal }).catch(() => {});
    broken.socket.send(creations("gone/ws", 1000));
    await until("both to start", async () => (await countOf("gone/http")) && (await countOf("gone/ws")));
    hangUp.abort();
    broken.close();
    polite.socket.send(creations("polite", 15));
    polite.socket.close();
    await until("the first few", async () => (await countOf("polite")) >= 5);
    const goneCount = await countOf("gone/");
    await until("the rest", async () => (await countOf("polite")) === 15);
    assert.is(await countOf("gone/"), goneCount);
  },
);

test.run();
