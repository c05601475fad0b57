import { pino } from "pino";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { readNetwork } from "../../../core/formats/read-network.ts";
import { buildIndex } from "../../../core/index/network-index.ts";
import { applyDiff, fromTree } from "../../../core/protocol/tree-state.ts";
import { Gate } from "../../../server/api/access/gate.ts";
import { Listener } from "../../../server/api/http/listener.ts";
import { DEFAULT_LIMITS } from "../../../server/api/limits.ts";
import { Api } from "../../../server/api/rpc/api.ts";
import { Cluster } from "../../../server/cluster/cluster.ts";
import { openStore } from "../../../server/stores/open-store.ts";
import { connect, until } from "../../support/daemon.ts";
import { scratchFolder } from "../../support/environment.ts";
import { runtime } from "../../support/groups.ts";

// Long names make diffs large enough to fill the kernel's buffers quickly.
const far = "z".repeat(50_000);
const network = readNetwork(Buffer.from(`a b 1\nb ${far} 1\n`), { fileName: "long.txt" });
const group = "g";

/** Runs `use` against the real transport, groups and file store, under other limits than the daemon's. */
async function withLimits(limits, use) {
  const logger = pino({ level: "silent" });
  const store = await openStore({ runtime, dataDir: scratchFolder(), networkFingerprint: "test", logger });
  const groups = await Cluster.open({ runtime, network, index: buildIndex(network.topology), store, logger });
  const api = new Api();
  api.open({ runtime, groups });
  const listener = new Listener(
    api,
    { ...DEFAULT_LIMITS, ...limits },
    { gate: new Gate({ host: "127.0.0.1" }) },
    logger,
    runtime,
  );
  try {
    await use({ url: await listener.listen("127.0.0.1", 0) }, groups);
  } finally {
    await groups.close();
    await store.close();
    await listener.close();
  }
}

test("a subscriber that stops reading is not buffered for, and catches up by a reset", () =>
  withLimits({ maxUnsentBytes: 2 ** 16 }, async (server) => {
    const [slow, quick] = [await connect(server), await connect(server)];
    await quick.call("group.join", { group, nodes: ["a"] });
    const { tree } = await slow.call("group.subscribe", { group });
    await quick.call("group.subscribe", { group });
    slow.socket.pause();
    const updateCount = 301;
    for (let step = 0; step < updateCount; step++) {
      await quick.call(step % 2 ? "group.leave" : "group.join", { group, nodes: [far] });
    }
    await until("the quick reader's diffs", () => quick.notifications.length === updateCount);
    slow.socket.resume();
    await until("the last version", () => slow.notifications.at(-1)?.params.version === updateCount + 1);
    assert.ok(slow.notifications.length < updateCount / 2);
    const copy = slow.notifications.reduce(
      (state, { method, params }) => (method === "group.reset" ? fromTree(params) : applyDiff(state, params)),
      fromTree(tree),
    );
    assert.is(copy.links.size, 2);
    assert.is((await slow.call("group.leave", { group, nodes: [far] })).cost, 0);
    await until("diffs to flow again", () => slow.notifications.at(-1).params.version === updateCount + 2);
  }));

test("a client far past the limit on requests in flight is slowed, and loses nothing", () =>
  withLimits({ maxRequestsInFlight: 4 }, async (server) => {
    const client = await connect(server);
    const versions = Array.from({ length: 3000 }, (_, step) => step + 1);
    const results = await Promise.all(
      versions.map((version) =>
        client.call(version % 2 ? "group.join" : "group.leave", { group, nodes: ["a"] }),
      ),
    );
    assert.equal(
      results.map(({ version }) => version),
      versions,
    );
  }));

test("a peer that ignores pings is dropped, and one that answers is kept", () =>
  withLimits({ pingIntervalMs: 300 }, async (server) => {
    const alive = await connect(server);
    const dead = await connect(server, { autoPong: false });
    assert.equal(await dead.closed, { code: 1008, reason: "no answer to a ping" });
    assert.is((await alive.call("network.info")).nodeCount, 3);
  }));

test("a connection that drops releases its subscriptions, answered or not", () =>
  withLimits({}, async (server, groups) => {
    const held = new Set();
    const [subscribe, unsubscribe] = [groups.subscribe.bind(groups), groups.unsubscribe.bind(groups)];
    groups.subscribe = (request, subscriber) => {
      held.add(request.group);
      const granted = subscribe(request, subscriber);
      return request.group === "unanswered" ? new Promise(() => {}) : granted;
    };
    groups.unsubscribe = (name, subscriber) => {
      held.delete(name);
      return unsubscribe(name, subscriber);
    };
    const client = await connect(server);
    await client.call("group.subscribe", { group: "answered" });
    client.call("group.subscribe", { group: "unanswered" }).catch(() => {});
    await until("both subscriptions", () => held.size === 2);
    client.close();
    await until("both to be released", () => held.size === 0);
  }));

test.run();
