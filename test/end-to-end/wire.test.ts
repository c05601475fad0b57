import { once } from "node:events";
import { get } from "node:http";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { methods, notifications } from "../../core/protocol/methods.ts";
import { connect, networkFile, startDaemon, until } from "../support/daemon.ts";
import { refusalOf } from "./checks.ts";

const daemon = await startDaemon(["--network", networkFile(["a b 1", "b c 2", "c d 3"])]);
test.after(() => daemon.stop());

const request = (id, method, params) => ({ jsonrpc: "2.0", id, method, params });
const post = (body) =>
  fetch(`${daemon.url}/v1/rpc`, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: typeof body === "string" ? body : JSON.stringify(body),
  });

async function exchange(client, text, options) {
  client.socket.send(text, options);
  return String((await once(client.socket, "message"))[0]);
}

const joinText = (params) =>
  JSON.stringify(request(7, "group.join", { group: "kept", nodes: ["d"], ...params }));
const BAD_MESSAGES = [
  ["{", -32700, null],
  ["", -32700, null],
  ["[]", -32600, null],
  ["null", -32600, null],
  ['{"id":7,"method":"network.info"}', -32600, 7, "jsonrpc"],
  ['{"jsonrpc":"2.0","method":1}', -32600, null, "method"],
  ['{"jsonrpc":"2.0","id":{},"method":"network.info"}', -32600, null, "id"],
  ['{"jsonrpc":"2.0","id":7,"method":"network.info","params":3}', -32600, 7, "params"],
  ['{"jsonrpc":"2.0","id":"x","method":"group.jion"}', -32601, "x", "group.join"],
  ['{"jsonrpc":"2.0","id":null,"method":"constructor"}', -32601, null],
  ['{"jsonrpc":"2.0","id":7,"method":"group.get","params":["kept"]}', -32602, 7, "named"],
  [joinText({ nodes: undefined }), -32602, 7, "nodes is missing"],
  [joinText({ nodes: ["d", null] }), -32602, 7, "nodes[1]"],
  [joinText({ nodes: [2 ** 60] }), -32602, 7, "2^53"],
  [joinText({ ttl: 5 }), -32602, 7, '"ttl"'],
  [joinText({ ttlMs: -5 }), -32602, 7, "ttlMs"],
  [joinText({ group: "" }), -32602, 7, "group"],
  [joinText({ group: "\ud800" }), -32602, 7, "Unicode"],
  [joinText({ nodes: "deep" }).replace('"deep"', "[".repeat(1e5) + "]".repeat(1e5)), -32000, null, "nests"],
  [joinText({ nodes: ["d", "nowhere"] }), -32000, 7, "nowhere"],
  [JSON.stringify(Array(10_001).fill(0)), -32000, null, "limit"],
];

test("a bad message gets the same error on both routes, and changes nothing", async () => {
  const client = await connect(daemon);
  await client.call("group.join", { group: "kept", nodes: ["a", "b"] });
  const before = await client.call("group.list");
  for (const [text, code, id, mention = ""] of BAD_MESSAGES) {
    const reply = JSON.parse(await exchange(client, text));
    assert.equal([reply.jsonrpc, reply.error.code, reply.id], ["2.0", code, id], text.slice(0, 100));
    assert.match(reply.error.message, mention);
    assert.equal(await (await post(text)).json(), reply);
  }
  assert.is(JSON.parse(await exchange(client, joinText({}), { binary: true })).error.code, -32600);
  assert.equal(await client.call("group.list"), before);
});

test("an id comes back as it was spelt", async () => {
  const client = await connect(daemon);
  for (const id of ["0", '""', "null", "-1.50", "18446744073709551615", "1e999", '"a\\"1"']) {
    const text = `{"jsonrpc":"2.0","method":"group.list","params":{"after":"\\"9","limit":1},"id":${id}}`;
    assert.match(await exchange(client, text), `"id":${id},"result"`);
    assert.match(await exchange(client, `[${text}]`), `"id":${id},"result"`);
  }
});

test("a batch applies in order, and its notifications get no reply", async () => {
  const group = "batch";
  const replies = await (
    await post([
      request(undefined, "group.join", { group, nodes: ["a", "d"] }),
      request(1, "group.leave", { group, nodes: ["d"] }),
      request(undefined, "no.such"),
      5,
      request(2, "group.get", { group }),
    ])
  ).json();
  assert.equal(
    replies.map(({ id, result, error }) => [id, result?.version ?? error.code]),
    [
      [1, 2],
      [null, -32600],
      [2, 2],
    ],
  );
  const silent = await post([request(undefined, "group.join", { group, nodes: ["b"] })]);
  assert.equal([silent.status, await silent.text()], [204, ""]);
  assert.is((await (await fetch(`${daemon.url}/v1/groups/batch`)).json()).version, 3);
});

test("in a batch too, a subscribe reply comes before its first diff", async () => {
  const client = await connect(daemon);
  const group = "ordered";
  const joins = ["a", "c"].map((node) => request(node, "group.join", { group, nodes: [node] }));
  client.socket.send(JSON.stringify([request("s", "group.subscribe", { group }), ...joins]));
  await until("two diffs", () => client.notifications.length === 2);
  assert.is(client.frames[0][0].result.version, 0);
  assert.equal(
    client.frames.slice(1).map(({ params }) => params.version),
    [1, 2],
  );
});

test("a subscription made after a deletion in one batch does not hear of that deletion", async () => {
  const client = await connect(daemon);
  const group = "reborn";
  const batch = ["group.subscribe", "group.delete", "group.subscribe"].map((name) =>
    request(name, name, { group }),
  );
  await exchange(client, JSON.stringify(batch));
  await client.call("group.join", { group, nodes: ["a"] });
  await until("the diff", () => client.notifications.some(({ method }) => method === "group.diff"));
  assert.is(client.notifications.length, 1);
});

test("every method's result and every notification fits its schema exactly", async () => {
  const client = await connect(daemon);
  const group = "schemas";
  const calls = [
    ["group.create", { group, source: "a", slack: 0.1 }],
    ["group.subscribe", { group }],
    ["group.join", { group, nodes: ["c"], holder: "h", ttlMs: 600_000, key: "k" }],
    ["group.change", { group, join: ["d"], source: "c" }],
    ["group.leave", { group, nodes: ["d"] }],
    ["group.get", { group }],
    ["group.forwarding", { group }],
    ["group.delays", { group }],
    ["group.list", { limit: 1 }],
    ["group.history", { group }],
    ["group.delete", { group }],
    ["group.unsubscribe", { group }],
    ["network.info", []],
    ["network.changes", {}],
    ["network.links", { limit: 1 }],
    ["network.map", {}],
    ["network.nodes", { nodes: ["a"] }],
    ["access.info", {}],
    ["rpc.discover", {}],
    ["groups.subscribe", { prefix: "none/" }],
    ["groups.unsubscribe", {}],
    ["network.update", { links: [{ from: "a", to: "b", down: false }] }],
    ["solve.tree", { nodes: ["a", "c"] }],
    ["solve.forest", { pairs: [["a", "c"]] }],
    ["solve.tour", { nodes: ["a", "c", "d"] }],
    ["solve.median", { nodes: ["a", "c", "d"], k: 2 }],
    ["solve.center", { nodes: ["a", "c", "d"], k: 2 }],
    ["solve.facilities", { nodes: ["a", "c", "d"], openingCost: 2 }],
  ];
  assert.equal(calls.map(([method]) => method).sort(), Object.keys(methods).sort());
  for (const [method, params] of calls) {
    const result = await client.call(method, params);
    assert.equal(methods[method].result.parse(result), result);
  }
  assert.equal(
    client.notifications.map(({ method }) => method),
    [...Array(3).fill("group.diff"), "group.deleted", "groups.ready"],
  );
  for (const { method, params } of client.notifications)
    assert.equal(notifications[method].params.parse(params), params);
});

test("after unsubscribing no diff comes, and HTTP cannot subscribe", async () => {
  const client = await connect(daemon);
  await client.call("group.subscribe", { group: "quiet" });
  await client.call("group.unsubscribe", { group: "quiet" });
  await client.call("group.join", { group: "quiet", nodes: ["a"] });
  await client.call("group.get", { group: "quiet" });
  assert.equal(client.notifications, []);
  assert.match(
    (await (await post(request(1, "group.subscribe", { group: "quiet" }))).json()).error.message,
    "/v1/ws",
  );
});

test("a request may carry 100,000 nodes", async () => {
  const nodes = Array.from({ length: 100_000 }, (_, place) => "abcd"[place % 4]);
  assert.is((await (await connect(daemon)).call("group.join", { group: "large", nodes })).cost, 6);
});

test("an oversized message or broken UTF-8 ends only its own connection", async () => {
  const [bystander, large, broken] = [await connect(daemon), await connect(daemon), await connect(daemon)];
  const oversized = " ".repeat(17 * 2 ** 20);
  large.socket.send(oversized);
  broken.socket.send(Buffer.from([0xff, 0xfe]), { binary: false });
  assert.equal([(await large.closed).code, (await broken.closed).code], [1009, 1007]);
  const response = await post(oversized);
  assert.equal([response.status, (await response.json()).error.data.reason], [413, "LIMIT"]);
  assert.is((await bystander.call("network.info")).nodeCount, 4);
});

test("plain HTTP reads groups of any name, and answers mistakes with their status", async () => {
  const client = await connect(daemon);
  for (const group of ["__proto__", "../up?x", "Zürich 100%"]) {
    await client.call("group.join", { group, nodes: ["a", "c"] });
    const response = await fetch(`${daemon.url}/v1/groups/${encodeURIComponent(group)}`);
    assert.equal(await response.json(), await client.call("group.get", { group }));
  }
  await client.call("group.create", { group: ".." });
  const [dots] = await once(get(daemon.url, { path: "/v1/groups/.." }), "response");
  assert.is(dots.resume().statusCode, 200);
  const page = await (await fetch(`${daemon.url}/v1/groups?after=..&limit=2`)).json();
  assert.equal(page, await client.call("group.list", { after: "..", limit: 2 }));
  for (const [path, status] of [
    ["/v1/groups/absent", 404],
    ["/v1/groups/%ff", 400],
    ["/v1/groups?limit=many", 400],
    ["/v1/rpc", 405],
    ["/v1/ws", 426],
    ["/nothing", 404],
  ]) {
    const response = await fetch(daemon.url + path);
    assert.is(response.status, status, path);
    assert.type((await response.json()).error.message, "string");
  }
  assert.match((await refusalOf(connect({ url: `${daemon.url}/elsewhere` }))).message, "404");
});

test.run();
