import * as assert from "uvu/assert";
import { CallError, SteinerClient } from "../../../clients/sdk/index.ts";
import { resolveOptions, retryDelayMs } from "../../../clients/sdk/options.ts";
import { socketUrl } from "../../../clients/sdk/socket.ts";
import { until } from "../../support/daemon.ts";
import { startProxy } from "../proxy.ts";
import { clientSuite, failureOf } from "./fixture.ts";

const test = clientSuite("client");

test("calls made before it connects take effect in order", async ({ open, group }) => {
  const client = open();
  assert.is(client.state, "connecting");
  const results = await Promise.all([
    client.call("group.join", { group, nodes: ["a", "d"] }),
    client.call("group.join", { group, nodes: ["b"] }),
    client.call("group.leave", { group, nodes: ["d"] }),
  ]);
  assert.equal(
    results.map(({ version, cost }) => [version, cost]),
    [
      [1, 7],
      [2, 7],
      [3, 1],
    ],
  );
  assert.is(client.state, "connected");
});

test("refusals and malformed calls carry a reason", async ({ open, group }) => {
  const client = open();
  const refusal = await failureOf(client.call("group.join", { group, nodes: ["nowhere"] }));
  assert.instance(refusal, CallError);
  assert.is(refusal.reason, "UNKNOWN_NODE");
  assert.match(refusal.message, "nowhere");
  assert.is((await failureOf(client.call("group.join", { group }))).reason, "INVALID_CALL");
});

test("parameters may be left out, and none is changed on its way into JSON", async ({
  open,
  proxy,
  group,
}) => {
  const client = open();
  assert.is((await client.call("network.info")).nodeCount, 5);
  const error = await failureOf(client.call("group.change", { group, source: Number.NaN }));
  assert.equal([error.reason, proxy.requests.length], ["INVALID_CALL", 1]);
  assert.match(error.message, /params.source .* not NaN/);
});

test("a call cannot end a subscription behind its back", async ({ open, group }) => {
  const client = open();
  await client.subscribe(group).ready();
  assert.is((await failureOf(client.call("group.unsubscribe", { group }))).reason, "INVALID_CALL");
});

test("with retries off, a write whose reply is lost fails", async ({ open, proxy, group }) => {
  const client = open({ retry: false });
  const states = [];
  client.on("state", (state) => states.push(state));
  proxy.alter = () => proxy.cut();
  const error = await failureOf(client.call("group.join", { group, nodes: ["a"] }));
  assert.is(error.reason, "UNAVAILABLE");
  assert.match(error.message, "got no reply");
  proxy.alter = (message) => message;
  assert.equal((await client.call("group.get", { group })).members, ["a"]);
  assert.equal(
    proxy.requests.map(({ method }) => method),
    ["group.join", "group.get"],
  );
  client.close();
  assert.equal(states, ["connected", "connecting", "connected", "closed"]);
});

test("a call that timed out unsent is never sent", async ({ open, proxy, group }) => {
  proxy.refusing = true;
  const client = open({ callTimeoutMs: 50 });
  assert.match((await failureOf(client.call("group.join", { group, nodes: ["a"] }))).message, "was not sent");
  proxy.refusing = false;
  await until("a connection", () => client.state === "connected");
  proxy.freeze();
  assert.match((await failureOf(client.call("network.info", {}))).message, "got no reply: timed out");
  await until("the request", () => proxy.requests.length > 0);
  assert.equal(
    proxy.requests.map(({ method }) => method),
    ["network.info"],
  );
});

test("probes keep an idle connection, and a silent one is replaced", async ({ open, proxy }) => {
  const client = open({ heartbeatMs: 250 });
  const causes = [];
  client.on("disconnected", ({ cause }) => causes.push(cause));
  await until("two probes", () => proxy.requests.length >= 2);
  assert.equal(causes, []);
  proxy.freeze();
  await until("the silence to be noticed", () => causes.length > 0);
  assert.is(causes[0], "the daemon stopped answering");
  assert.is((await client.call("network.info", {})).nodeCount, 5);
});

test("text that is not JSON drops the connection", async ({ open, proxy }) => {
  proxy.alter = () => "<html>";
  assert.match(
    (await failureOf(open({ retry: false }).call("network.info", {}))).message,
    "other than JSON-RPC",
  );
});

test("it moves on to the next address", async ({ open, proxy, daemon }) => {
  const refusing = await startProxy(daemon);
  refusing.refusing = true;
  const info = await open({}, [refusing.url, proxy.url]).call("network.info", {}).finally(refusing.close);
  assert.equal([info.nodeCount, refusing.attempts], [5, 1]);
});

test("closing rejects waiting and later calls", async ({ open }) => {
  const client = open();
  const waiting = failureOf(client.call("network.info", {}));
  client.close();
  assert.match((await waiting).message, "closed");
  assert.match((await failureOf(client.call("network.info", {}))).message, "closed");
});

test("retries slow down to a cap, with jitter", async ({ open, proxy }) => {
  proxy.refusing = true;
  const delays = [];
  open().on("disconnected", ({ retryInMs }) => delays.push(retryInMs));
  await until("five attempts", () => delays.length >= 5);
  for (const [attempt, most] of [5, 10, 20, 20, 20].entries()) {
    assert.ok(delays[attempt] >= most / 2 && delays[attempt] <= most, `attempt ${attempt}: ${delays}`);
  }
  assert.is(new Set(delays).size, delays.length);
  assert.ok(retryDelayMs(5000, resolveOptions({})) <= 5000);
});

test("addresses and options are checked at once", ({ proxy }) => {
  assert.is(socketUrl("localhost:7420"), "ws://localhost:7420/v1/ws");
  assert.is(socketUrl("https://localhost/trees/"), "wss://localhost/trees/v1/ws");
  assert.is(socketUrl("ws://[::1]:7420/v1/ws"), "ws://[::1]:7420/v1/ws");
  for (const address of ["", "ftp://localhost", "http://", "7420", "/run/steinerd.sock"])
    assert.throws(() => socketUrl(address), /address/);
  assert.throws(() => new SteinerClient([]), /address/);
  assert.throws(() => new SteinerClient(proxy.url, { callTimeoutMs: Infinity }), /callTimeoutMs/);
});

test.run();
