import pino from "pino";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { NodeNames } from "../../../core/network/node-names.ts";
import { LinkLog } from "../../../server/network/link-log.ts";
import { MemoryServer } from "../../../server/stores/memory/memory-server.ts";
import { openMemoryStore } from "../../../server/stores/memory/open-memory.ts";
import { pathAndIsland, runtime } from "../../support/groups.ts";

const logger = pino({ level: "silent" });
const network = { topology: pathAndIsland(3), names: new NodeNames(["a", "b", "c", "d"]) };
const down = (from, to) => [{ from, to, weight: 1, down: true, fileWeight: 1 }];

async function openLog(server) {
  const store = await openMemoryStore({ runtime, server, networkFingerprint: "test", logger });
  const opened = { store, links: [] };
  opened.log = new LinkLog({ network, store, logger }, (_revision, changes) => {
    opened.links = [...changes.values()];
  });
  await opened.log.read();
  return opened;
}

test("a daemon that loses the race to put links back takes up the winner's", async () => {
  const server = new MemoryServer({ nowMs: () => runtime.wallMs(), randomId: () => runtime.randomId() });
  const [one, other] = [await openLog(server), await openLog(server)];
  await one.log.write(down("a", "b"));
  server.restart(null);
  const save = one.store.saveNetworkState.bind(one.store);
  one.store.saveNetworkState = (write) => other.log.write(down("b", "c")).then(() => save(write));
  assert.match((await one.log.read().catch((error) => error)).message, "does not follow");
  await one.log.read();
  assert.equal(one.links, down("b", "c"));
  await Promise.all([one.store.close(), other.store.close()]);
});

test.run();
