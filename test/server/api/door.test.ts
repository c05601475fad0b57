import { pino } from "pino";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { readNetwork } from "../../../core/formats/read-network.ts";
import { buildIndex } from "../../../core/index/network-index.ts";
import { FULL_GRANT } from "../../../server/api/access/grant.ts";
import { DEFAULT_LIMITS } from "../../../server/api/limits.ts";
import { Api } from "../../../server/api/rpc/api.ts";
import { Door } from "../../../server/api/ws/door.ts";
import { Cluster } from "../../../server/cluster/cluster.ts";
import { openStore } from "../../../server/stores/open-store.ts";
import { until } from "../../support/daemon.ts";
import { scratchFolder } from "../../support/environment.ts";
import { runtime } from "../../support/groups.ts";

const network = readNetwork(Buffer.from("a b 1\nb c 2\n"));
const group = "g";

class FakeWire {
  isOpen = true;
  unsentBytes = 0;
  received = [];
  flushCount = 0;
  listen = (events) => (this.events = events);
  send = (message) => this.received.push(JSON.parse(message));
  cork() {}
  uncork = () => this.flushCount++;
  ping = () => runtime.soon(this.events.heard);
  pause() {}
  resume() {}
  terminate = () => this.close(1006);

  close(code) {
    if (this.isOpen) runtime.soon(() => this.events.closed(code));
    this.isOpen = false;
    this.closeCode ??= code;
  }

  ask(id, method, params) {
    this.events.message(Buffer.from(JSON.stringify({ jsonrpc: "2.0", id, method, params })), false);
  }
}

async function withDoor(use) {
  const logger = pino({ level: "silent" });
  const store = await openStore({ runtime, dataDir: scratchFolder(), networkFingerprint: "test", logger });
  const groups = await Cluster.open({ runtime, network, index: buildIndex(network.topology), store, logger });
  const api = new Api();
  api.open({ runtime, groups, store });
  const door = new Door(api, DEFAULT_LIMITS, logger, runtime);
  const connect = () => {
    const wire = new FakeWire();
    door.accept(wire, FULL_GRANT);
    return wire;
  };
  try {
    await use(connect, door);
  } finally {
    door.stop();
    await groups.close();
    await store.close();
  }
}

test("a join and its diff need no socket", () =>
  withDoor(async (connect) => {
    const [writer, reader] = [connect(), connect()];
    reader.ask(1, "group.subscribe", { group });
    await until("the tree", () => reader.received.length === 1);
    writer.ask(1, "group.join", { group, nodes: ["a", "c"] });
    await until("the reply and the diff", () => writer.received.length + reader.received.length === 3);
    assert.is(writer.received[0].result.cost, 3);
    assert.equal(reader.received[1].params.joined, ["a", "c"]);
  }));

test("the replies of one turn leave together", () =>
  withDoor(async (connect) => {
    const wire = connect();
    for (let id = 0; id < 20; id++) wire.ask(id, "access.info");
    await until("the flush", () => wire.received.length === 20 && wire.flushCount > 0);
    assert.is(wire.flushCount, 1);
  }));

test("stopping answers the requests under way, and then closes", () =>
  withDoor(async (connect, door) => {
    const wire = connect();
    wire.ask(1, "group.join", { group, nodes: ["a"] });
    door.stop();
    await until("the close", () => door.connections.size === 0);
    assert.equal([wire.received[0].result.version, wire.closeCode], [1, 1001]);
  }));

test.run();
