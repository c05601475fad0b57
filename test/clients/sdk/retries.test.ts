import * as assert from "uvu/assert";
import { KEY_USE_MS } from "../../../clients/sdk/retry-policy.ts";
import { until } from "../../support/daemon.ts";
import { startProxy } from "../proxy.ts";
import { clientSuite, failureOf } from "./fixture.ts";

const test = clientSuite("retries");
const refusal = (reason) => ({ code: -32000, message: "the store is away", data: { reason } });

/** The next message from the daemon is lost, with the connection. */
function cutAtReply(proxy, afterwards = (message) => message) {
  proxy.alter = () => {
    proxy.alter = afterwards;
    proxy.cut();
  };
}

test("a write whose reply is lost applies once", async ({ open, proxy, direct, group }) => {
  cutAtReply(proxy);
  const client = open();
  client.once("disconnected", () => {
    proxy.refusing = true;
  });
  const joined = client.call("group.join", { group, nodes: ["a", "b"] });
  await until("the cut", () => proxy.refusing);
  // A second application would bring the node back.
  await direct.call("group.leave", { group, nodes: ["b"] });
  proxy.refusing = false;
  assert.is((await joined).version, 1);
  const { version, members } = await direct.call("group.get", { group });
  assert.equal([version, members, proxy.requests.length], [2, ["a"], 2]);
});

test("writes to a group keep their order through cuts and refusals", async ({ open, proxy, group }) => {
  let count = 0;
  proxy.intercept = () => (++count % 3 === 0 ? refusal("UNAVAILABLE") : undefined);
  proxy.alter = (message) => (count % 5 === 0 ? proxy.cut() : message);
  const client = open();
  const writes = Array.from({ length: 21 }, (_, index) =>
    client.call(index % 2 ? "group.leave" : "group.join", { group, nodes: ["a"] }),
  );
  const tree = await client.call("group.get", { group });
  assert.equal(
    (await Promise.all(writes)).map(({ version }) => version),
    writes.map((_, index) => index + 1),
  );
  assert.equal([tree.version, tree.members], [21, ["a"]]);
  assert.ok(proxy.attempts > 3);
});

test("the caller's key is kept, and two clients' keys differ", async ({ open, proxy, group }) => {
  for (const key of ["mine", undefined, undefined])
    await open().call("group.join", { group, nodes: ["a"], key });
  const keys = proxy.requests.map(({ params }) => params.key);
  assert.equal([keys[0], new Set(keys).size], ["mine", 3]);
});

test("reads are sent again, and writes without a key are not", async ({ open, proxy, group }) => {
  const client = open();
  cutAtReply(proxy);
  assert.is((await client.call("network.info", {})).nodeCount, 5);
  for (const [method, params] of [
    ["group.create", { group }],
    ["group.delete", { group }],
    ["network.update", { links: [{ from: "a", to: "b", down: false }] }],
  ]) {
    cutAtReply(proxy);
    assert.is((await failureOf(client.call(method, params))).reason, "UNAVAILABLE");
    await client.call("network.info", {});
    assert.is(proxy.requests.filter((request) => request.method === method).length, 1);
  }
});

test("when every reply is lost, calls end at their timeout", async ({ open, proxy, direct, join, group }) => {
  await join("c");
  proxy.alter = () => proxy.cut();
  const client = open({ callTimeoutMs: 500 });
  const calls = [1, 2].map(() => failureOf(client.call("group.join", { group, nodes: ["a"] })));
  for (const error of await Promise.all(calls)) {
    assert.is(error.reason, "UNAVAILABLE");
    assert.match(error.message, "timed out");
  }
  assert.ok((await direct.call("group.get", { group })).version <= 2);
  proxy.alter = (message) => message;
  assert.ok(await until("a call", () => client.call("group.get", { group }).catch(() => null)));
});

test("a write is not repeated once its key may be forgotten", async ({ open, proxy, group }) => {
  const now = performance.now.bind(performance);
  cutAtReply(proxy);
  const client = open();
  client.once("disconnected", () => {
    performance.now = () => now() + KEY_USE_MS + 1;
  });
  const error = await failureOf(client.call("group.join", { group, nodes: ["a"] })).finally(() => {
    delete performance.now;
  });
  assert.match(error.message, "while its key was good");
  assert.equal([error.reason, proxy.requests.length], ["UNAVAILABLE", 1]);
});

/** Each reading of the wall clock is a day from the last, until `work` ends. */
async function withSteppingClock(direction, work) {
  const { now } = Date;
  let stepCount = 0;
  Date.now = () => now() + direction * ++stepCount * 86_400_000;
  return work().finally(() => {
    Date.now = now;
  });
}

test("steps of the wall clock neither end retries nor prolong a stay", async ({
  open,
  proxy,
  daemon,
  group,
}) => {
  const join = (client) => client.call("group.join", { group, nodes: ["a"] });
  cutAtReply(proxy);
  assert.is((await withSteppingClock(1, () => join(open()))).version, 1);
  const failing = await startProxy(daemon);
  failing.intercept = () => refusal("UNAVAILABLE");
  const client = open({ heartbeatMs: 300, callTimeoutMs: 10_000 }, [failing.url, proxy.url]);
  assert.is((await withSteppingClock(-1, () => join(client)).finally(failing.close)).version, 1);
});

test("every attempt sends what the call had at first, under one key", async ({ open, proxy, group }) => {
  const nodes = ["a"];
  const client = open();
  for (const params of [{ group, nodes }, { toJSON: () => ({ group, nodes }) }]) {
    nodes.splice(0, Infinity, "a");
    cutAtReply(proxy);
    const joined = client.call("group.join", params);
    nodes.push("b");
    params.holder = "later";
    await joined;
    const [first, second] = proxy.requests.splice(0).map((request) => request.params);
    assert.type(first.key, "string");
    assert.equal([first, second], new Array(2).fill({ group, nodes: ["a"], key: first.key }));
  }
});

test("one object, used for two calls, gets two keys", async ({ open, proxy, group }) => {
  const [client, params] = [open(), Object.freeze({ group, nodes: ["a"] })];
  await Promise.all([client.call("group.join", params), client.call("group.leave", params)]);
  assert.is(new Set(proxy.requests.map((request) => request.params.key)).size, 2);
});

test("KEY_REUSED is final, even for a repeat", async ({ open, proxy, group }) => {
  proxy.intercept = () => refusal(proxy.requests.length > 1 ? "KEY_REUSED" : "UNAVAILABLE");
  const error = await failureOf(open().call("group.join", { group, nodes: ["a"], key: "mine" }));
  assert.equal([error.reason, proxy.requests.length], ["KEY_REUSED", 2]);
});

test("a refused repeat does not claim that nothing changed", async ({ open, proxy, group }) => {
  cutAtReply(proxy);
  proxy.intercept = () => (proxy.requests.length > 1 ? refusal("LIMIT") : undefined);
  assert.is((await failureOf(open().call("group.join", { group, nodes: ["a"] }))).reason, "UNAVAILABLE");
});

test("it leaves a daemon that keeps answering UNAVAILABLE", async ({ open, proxy, daemon, group }) => {
  const failing = await startProxy(daemon);
  failing.intercept = ({ method }) => (/join|\.subscribe/.test(method) ? refusal("UNAVAILABLE") : undefined);
  const connect = () => open({ heartbeatMs: 300 }, [failing.url, proxy.url]);
  const [written] = await Promise.all([
    connect().call("group.join", { group, nodes: ["a"] }),
    connect().subscribe(group).ready(),
  ]).finally(failing.close);
  assert.is(written.version, 1);
  assert.ok(failing.requests.length >= 6);
});

test("only so many calls are in flight", async ({ open, proxy, group }) => {
  let replies = 0;
  let most = 0;
  proxy.alter = (message) => {
    most = Math.max(most, proxy.requests.length - replies);
    if (message.id) replies++;
    return message;
  };
  const client = open({ maxCallsInFlight: 4 });
  const groups = Array.from({ length: 20 }, (_, index) => `${group}/${index}`);
  await Promise.all([
    ...groups.map((name) => client.subscribe(name).ready()),
    ...groups.map((name) => client.call("group.join", { group: name, nodes: ["a"] })),
  ]);
  assert.ok(most > 1 && most <= 4, `${most} in flight`);
});

test.run();
