// A query of every node takes seconds, and all that it is compared with takes milliseconds.
import { once } from "node:events";
import { request } from "node:http";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect, networkFile, startDaemon, until } from "../../support/daemon.ts";

const nodes = Array.from({ length: 100_000 }, (_, node) => node);
const points = nodes.map((node) => `${node},${(node * 7919) % 100_003},${(node * node) % 99_991}`);
const flags = [
  "--query-workers",
  "2",
  "--query-queue",
  "2",
  "--query-time-ms",
  "60000",
  "--log-level",
  "debug",
];
const daemon = await startDaemon(["--network", networkFile(["id,x,y", ...points]), ...flags]);
const logged = (message) => daemon.stderr().split(`"msg":"${message}"`).length - 1;
const started = () => logged("started a query");
const ended = () => logged("ended a query");
const abandoned = () => logged("a query's caller has gone");

function ask(client, params = { nodes }) {
  const query = { isSettled: false };
  query.outcome = client
    .call("solve.tree", params)
    .catch((error) => error)
    .finally(() => {
      query.isSettled = true;
    });
  return query;
}

let lastMark = 0;

/** Both resolve once the daemon has taken the query up, which the request behind it shows. */
async function askByHttp() {
  const group = `mark${++lastMark}`;
  const sent = request(`${daemon.url}/v1/rpc`, {
    method: "POST",
    headers: { "content-type": "application/json" },
  });
  sent.on("error", () => {});
  sent.end(
    JSON.stringify([
      { jsonrpc: "2.0", id: 1, method: "solve.tree", params: { nodes } },
      { jsonrpc: "2.0", id: 2, method: "group.create", params: { group } },
    ]),
  );
  await until("the batch", async () => (await fetch(`${daemon.url}/v1/groups/${group}`)).ok);
  return { close: () => sent.destroy() };
}

async function askByWebSocket() {
  const client = await connect(daemon);
  ask(client);
  await client.call("network.info");
  return client;
}

test("joins, leaves, pings and short queries pass a long query, which stops with its caller", async () => {
  const client = await connect(daemon);
  const long = ask(client);
  await until("the start", () => started() === 1);
  await client.call("group.join", { group: "g", nodes: [1, 2, 3] });
  await client.call("group.leave", { group: "g", nodes: [2] });
  client.socket.ping();
  await once(client.socket, "pong");
  assert.is((await ask(client, { nodes: [1, 2] }).outcome).links.length, 1);
  assert.not(long.isSettled);
  client.close();
  await until("the end", () => ended() === 2);
});

for (const [route, askLong] of Object.entries({ WebSocket: askByWebSocket, HTTP: askByHttp })) {
  test(`over ${route}, the queries of a caller that has gone stop or never start`, async () => {
    const before = { started: started(), abandoned: abandoned() };
    const patient = await connect(daemon);
    const earlier = ask(patient);
    const running = await askLong();
    await until("both workers", () => started() === before.started + 2);
    const queued = await askLong();
    // A query that is refused shows that the one before it has taken its place in the queue.
    const prober = await connect(daemon);
    const probes = [ask(prober, { nodes: [] }), ask(prober, { nodes: [] })];
    assert.is((await probes[1].outcome).data?.reason, "LIMIT");
    assert.not(probes[0].isSettled);
    prober.close();
    const goneCount = before.abandoned + 1;
    await until("the probe to leave", () => abandoned() === goneCount);
    queued.close();
    await until("the queued one to leave", () => abandoned() === goneCount + 1);
    running.close();
    await until("the running one to stop", () => ended() === before.started + 1);
    await ask(patient, { nodes: [1, 2] }).outcome;
    assert.not(earlier.isSettled, "the same query, started earlier, is still running");
    patient.close();
    await until("an idle daemon", () => ended() >= before.started + 3);
    assert.is(started(), before.started + 3);
  });
}

test("at its time limit, a query of 100,000 nodes gives a whole tree", async () => {
  const client = await connect(daemon);
  const { links, cost, stoppedEarly } = await client.call("solve.tree", { nodes, timeLimitMs: 1 });
  assert.ok(stoppedEarly);
  assert.is(links.length, nodes.length - 1);
  assert.is(new Set(links.flatMap((link) => link.slice(0, 2))).size, nodes.length);
  assert.ok(Math.abs(links.reduce((sum, link) => sum + link[2], 0) / cost - 1) < 1e-9);
});

test("SIGTERM refuses running and waiting queries, and the daemon ends cleanly", async () => {
  const client = await connect(daemon);
  const queries = [ask(client), ask(client), ask(client)];
  await client.call("network.info");
  assert.is(await daemon.stop(), 0);
  for (const { outcome } of queries) assert.is((await outcome).data.reason, "UNAVAILABLE");
  assert.not.match(daemon.stderr(), /"level":"error"|Warning/);
});

test.run();
