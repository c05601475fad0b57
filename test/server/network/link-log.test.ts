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

function write({ log }, links) {
  const patch = { nodes: [], links };
  return log.write([{ patch, changes: log.changes.with(patch) }]);
}

async function openLog(server) {
  const store = await openMemoryStore({ runtime, server, networkFingerprint: "test", logger });
  const opened = { store, links: [] };
  opened.log = new LinkLog({ runtime, network, store, logger }, (_revision, { changes }) => {
    opened.links = [...changes.links.values()];
  });
  await opened.log.read();
  return opened;
}

test("a daemon that loses the race to put links back takes up the winner's", async () => {
  const server = new MemoryServer({ nowMs: () => runtime.wallMs(), randomId: () => runtime.randomId() });
  const [one, other] = [await openLog(server), await openLog(server)];
  await write(one, down("a", "b"));
  server.restart(null);
  const save = one.store.saveNetworkState.bind(one.store);
  one.store.saveNetworkState = (own) => write(other, down("b", "c")).then(() => save(own));
  assert.match((await one.log.read().catch((error) => error)).message, "does not follow");
  await one.log.read();
  assert.equal(one.links, down("b", "c"));
  await Promise.all([one.store.close(), other.store.close()]);
});

/** A paused daemon made `lostCount` changes after a shared one. The store goes back, and the others make `laterCount`. */
async function resumeAfterLoss({ isEmptied, lostCount, laterCount }) {
  const server = new MemoryServer({ nowMs: () => runtime.wallMs(), randomId: () => runtime.randomId() });
  const weigh = (from, to, weight) => [{ from, to, weight, down: false, fileWeight: 1 }];
  const [paused, survivor] = [await openLog(server), await openLog(server)];
  await write(survivor, weigh("a", "b", 10));
  await paused.log.read();
  const saved = server.save();
  for (let count = 1; count <= lostCount; count++) await write(paused, weigh("a", "b", 10 + count));
  server.restart(isEmptied ? null : saved);
  const other = isEmptied ? await openLog(server) : survivor;
  await other.log.read();
  for (let count = 1; count <= laterCount; count++) await write(other, weigh("b", "c", 20 + count));
  await paused.log.read();
  other.log.distrust();
  await other.log.read();
  await Promise.all([paused, survivor, other].map(({ store }) => store.close()));
  const weights = ({ links }) => links.map(({ weight }) => weight).sort();
  assert.equal(weights(paused), weights(other));
  return weights(paused);
}

test("a daemon that missed a loss puts links back only over an earlier state of its own history", async () => {
  for (const isEmptied of [true, false]) {
    for (const lostCount of [1, 2, 5]) {
      assert.equal(await resumeAfterLoss({ isEmptied, lostCount, laterCount: 0 }), [10 + lostCount]);
      for (const laterCount of [1, 2, 7]) {
        const expected = [...(isEmptied ? [] : [10]), 20 + laterCount];
        assert.equal(await resumeAfterLoss({ isEmptied, lostCount, laterCount }), expected);
      }
    }
  }
});

test.run();
