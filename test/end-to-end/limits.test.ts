import { once } from "node:events";
import net from "node:net";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { connect, networkFile, startDaemon, until } from "../support/daemon.ts";
import { refusalOf } from "./checks.ts";

// A long name makes trees and diffs large enough to fill the kernel's buffers quickly.
const far = "z".repeat(50_000);
const network = networkFile(["a b 1", `b ${far} 1`]);
const group = "g";
const request = (id, method, params) => ({ jsonrpc: "2.0", id, method, params });
const reasonOf = async (call) => (await refusalOf(call)).data.reason;

function limitTest(name, flags, body) {
  test(name, async () => {
    const daemon = await startDaemon(["--network", network, ...flags.split(" ").filter(Boolean)]);
    await body(daemon, await connect(daemon)).finally(() => daemon.stop());
  });
}

async function exchange(client, message, options) {
  client.socket.send(Array.isArray(message) ? JSON.stringify(message) : message, options);
  return JSON.parse((await once(client.socket, "message"))[0]);
}

limitTest(
  "huge, deep, binary and broken messages cost a subscriber nothing",
  "",
  async (daemon, bystander) => {
    await bystander.call("group.subscribe", { group });
    const [huge, broken, odd] = [await connect(daemon), await connect(daemon), await connect(daemon)];
    huge.socket.send(" ".repeat(40e6));
    broken.socket.send(Buffer.from([0xc3, 0x28]), { binary: false });
    assert.is((await exchange(odd, "[".repeat(4e6) + "]".repeat(4e6))).error.data.reason, "LIMIT");
    assert.is((await exchange(odd, Buffer.alloc(1e6), { binary: true })).error.code, -32600);
    assert.match((await huge.closed).reason, "over the limit");
    assert.match((await broken.closed).reason, "UTF-8");
    assert.is((await fetch(`${daemon.url}/v1/rpc`, { method: "POST", body: " ".repeat(40e6) })).status, 413);
    await odd.call("group.join", { group, nodes: ["a"], holder: `\\"${"[".repeat(100)}` });
    await until("the diff", () => bystander.notifications.length === 1);
  },
);

limitTest(
  "each counted limit admits its value and refuses one more",
  "--max-nesting 3 --max-batch-length 2 --max-name-length 4 --max-groups 3 --max-subscriptions 2",
  async (_daemon, client) => {
    const info = request(1, "network.info");
    assert.is((await exchange(client, [info, info])).length, 2);
    assert.match((await exchange(client, [info, info, info])).error.message, "limit of 2");
    assert.match((await exchange(client, "[[[[]]]]")).error.message, "limit of 3");
    const join = { group: "four", nodes: ["a"], holder: "four", key: "four" };
    await client.call("group.join", join);
    for (const name of ["group", "holder", "key"]) {
      assert.is(await reasonOf(client.call("group.join", { ...join, [name]: "fiver" })), "LIMIT");
    }
    const outcomes = await Promise.allSettled(
      ["x", "x", "y", "four"].map((name) => client.call("group.subscribe", { group: name })),
    );
    assert.equal(
      outcomes.map(({ reason }) => reason?.data.reason),
      [undefined, undefined, undefined, "LIMIT"],
    );
    await client.call("group.unsubscribe", { group: "x" });
    await client.call("group.subscribe", { group: "four" });
    assert.is(await reasonOf(client.call("group.create", { group: "more" })), "LIMIT");
  },
);

limitTest(
  "a connection past the limit is told so, and probes still pass",
  "--max-connections 1",
  async (daemon, first) => {
    assert.match((await refusalOf(connect(daemon))).message, "429");
    assert.is((await (await fetch(`${daemon.url}/v1/groups`)).json()).error.data.reason, "LIMIT");
    assert.is((await fetch(`${daemon.url}/readyz`)).status, 200);
    first.close();
    await until("room for another", () => connect(daemon).catch(() => null));
  },
);

limitTest(
  "a batch's reads stop at the limit, and its writes are answered",
  "--max-batch-reply-bytes 150000",
  async (_daemon, client) => {
    await client.call("group.join", { group, nodes: ["a", far] });
    const reads = (method) => [1, 2, 3].map((id) => request(id, method, { group }));
    const replies = await exchange(client, [
      ...reads("group.get"),
      request(4, "group.join", { group, nodes: ["b"] }),
    ]);
    assert.equal(
      replies.map(({ result, error }) => result?.version ?? error.data.reason),
      [1, 1, "LIMIT", 2],
    );
    client.socket.send(JSON.stringify(reads("group.subscribe")));
    assert.match((await client.closed).reason, "split the batch");
  },
);

limitTest(
  "a short batch passes the limit in the same way when its requests start far apart",
  "--max-batch-reply-bytes 150000 --max-token-rate 2",
  async (_daemon, client) => {
    await client.call("group.join", { group, nodes: ["a", far] });
    client.socket.send(JSON.stringify([1, 2, 3].map((id) => request(id, "group.subscribe", { group }))));
    await until("the close", () => client.socket.readyState !== client.socket.OPEN);
    assert.match((await client.closed).reason, "split the batch");
  },
);

limitTest(
  "a batch of many reads keeps its order, also against the next message",
  "",
  async (_daemon, client) => {
    await client.call("group.join", { group, nodes: ["a"] });
    const reads = Array(200).fill(request("r", "group.get", { group }));
    client.socket.send(
      JSON.stringify([...reads, request("w", "group.join", { group, nodes: ["b"] }), ...reads]),
    );
    assert.is((await client.call("group.leave", { group, nodes: ["b"] })).version, 3);
    const versions = client.frames.find(Array.isArray).map(({ result }) => result.version);
    assert.equal(versions, [...Array(200).fill(1), ...Array(201).fill(2)]);
  },
);

limitTest(
  "an idle or slow HTTP request is ended, and a quiet WebSocket is not",
  "--http-timeout-ms 500",
  async (daemon, client) => {
    const starts = [
      "",
      "GET / HTTP/1.1\r\n",
      "POST /v1/rpc HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{",
    ];
    const answers = starts.map(async (start) => {
      const socket = net.connect(new URL(daemon.url).port, "127.0.0.1");
      socket.write(start);
      return (await socket.toArray()).join("");
    });
    for (const answer of await Promise.all(answers)) assert.match(answer, "408");
    assert.is((await client.call("network.info")).nodeCount, 3);
  },
);

limitTest(
  "a client that asks without reading is not buffered for, and loses nothing",
  "--max-unsent-bytes 65536",
  async (daemon, quick) => {
    await quick.call("group.join", { group, nodes: ["a", far] });
    const slow = await connect(daemon);
    slow.socket.pause();
    const reads = Array.from({ length: 600 }, () =>
      slow.call("group.get", { group }).then(({ version }) => version),
    );
    for (let step = 0; step < 50; step++) await quick.call("network.info");
    await quick.call("group.join", { group, nodes: ["b"] });
    slow.socket.resume();
    const versions = await Promise.all(reads);
    assert.ok(versions.filter((version) => version === 1).length < 300, "most reads waited for the reader");
  },
);

limitTest(
  "a subscriber that never reads again is closed with a reason",
  "--max-unsent-bytes 65536 --ping-interval-ms 1000",
  async (daemon, quick) => {
    const slow = await connect(daemon);
    for (const client of [slow, quick]) await client.call("group.subscribe", { group });
    await quick.call("group.join", { group, nodes: ["a"] });
    slow.socket.pause();
    let version = 1;
    await until("the daemon to give up", async () => {
      ({ version } = await quick.call(version % 2 ? "group.join" : "group.leave", { group, nodes: [far] }));
      return daemon.stderr().includes("closed a connection");
    });
    slow.socket.resume();
    const { code, reason } = await slow.closed;
    assert.is(code, 1008);
    assert.match(reason, /too slow|ping/);
    await until("every diff for the quick reader", () => quick.notifications.length === version);
  },
);

test.run();
