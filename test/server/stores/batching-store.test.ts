import assert from "node:assert/strict";
import pino from "pino";
import { test } from "uvu";
import { BatchingStore } from "../../../server/stores/batching-store.ts";
import { eventually, runtime, UNAVAILABLE } from "./helpers.ts";

test("a hung disk fails writes and reads, and the store recovers when it answers", async () => {
  let wake = () => {};
  const hang = new Promise((resolve) => {
    wake = resolve;
  });
  const committed = [];
  const backend = {
    async commit(writes) {
      committed.push(...writes.map(({ kind }) => kind));
      await hang;
      return [];
    },
    listGroups: async () => ["g"],
  };
  const store = new BatchingStore(backend, { runtime, logger: pino({ level: "silent" }) });
  const first = store.append("g", 1, ["one"]);
  await eventually(() => assert.equal(committed.length, 1));
  await Promise.all(
    [first, store.delete("g"), store.listGroups()].map((call) => assert.rejects(call, UNAVAILABLE)),
  );
  await assert.rejects(store.delete("g"), UNAVAILABLE);
  wake();
  assert.deepEqual(await eventually(() => store.listGroups()), ["g"]);
  assert.deepEqual(committed, ["append"]);
});

test.run();
