// A killed process loses nothing that the system has cached, so only the order of calls shows a missing sync.
import assert from "node:assert/strict";
import fs from "node:fs/promises";
import { syncBuiltinESMExports } from "node:module";
import path from "node:path";
import { test } from "uvu";
import { writeIndexFile } from "../../../server/startup/index-files.ts";
import { scratchFolder } from "../../support/environment.ts";
import { runtime } from "../../support/groups.ts";
import { eventually, open, recordFor } from "./helpers.ts";

const real = { open: fs.open, rename: fs.rename, rm: fs.rm };
const HANDLE_CALLS = { write: "write", writeFile: "write", truncate: "cut", sync: "sync", datasync: "sync" };

/** The real calls that have finished, such as "sync log". */
const calls = [];
const takeCalls = () => calls.splice(0);

function nameOf(file) {
  if (file.endsWith(".log")) return "log";
  return file.endsWith(".tmp") ? "draft" : path.basename(file);
}

const noted =
  (action, call, file) =>
  async (...args) => {
    const result = await call(...args);
    calls.push(`${action} ${nameOf(file ?? args[0])}`);
    return result;
  };

test.before(() => {
  fs.rename = noted("rename", real.rename);
  fs.rm = noted("remove", real.rm);
  fs.open = async (file, ...rest) => {
    const handle = await real.open(file, ...rest);
    for (const [method, action] of Object.entries(HANDLE_CALLS)) {
      handle[method] = noted(action, handle[method].bind(handle), file);
    }
    return handle;
  };
  syncBuiltinESMExports();
});

test.after(() => {
  Object.assign(fs, real);
  syncBuiltinESMExports();
});

const APPEND = ["write log", "sync log"];
const NEW_SEGMENT = ["cut log", "sync log", "sync steinerd-store"];
const REPLACE = ["write draft", "sync draft", "rename draft", "sync steinerd-store"];

function storeTest(title, options, body) {
  test(title, async () => {
    const parent = scratchFolder();
    takeCalls();
    const store = await open({ dataDir: path.join(parent, "data"), ...options });
    try {
      await body(store, { opening: takeCalls(), parent });
    } finally {
      await store.close();
    }
  });
}

storeTest("a new store syncs its folders, its manifest and its log", {}, (_, { opening, parent }) => {
  assert.deepEqual(opening.slice(0, 2), ["sync data", `sync ${path.basename(parent)}`]);
  // Taking the lock comes between, and need not be durable.
  assert.deepEqual(opening.slice(opening.indexOf("write draft")), [...REPLACE, ...NEW_SEGMENT]);
});

storeTest("a write is synced before it is acknowledged", {}, async (store) => {
  await store.append("a", 1, ["record"]);
  assert.deepEqual(takeCalls(), APPEND);
  await store.saveSnapshot("a", { sequence: 1, text: "snapshot" }, 2);
  assert.deepEqual(takeCalls(), APPEND);
  await store.delete("a");
  assert.deepEqual(takeCalls(), APPEND);
});

storeTest("a new segment's name is synced before its first write", { segmentBytes: 4096 }, async (store) => {
  await store.append("a", 1, ["x".repeat(5000)]);
  takeCalls();
  await store.append("a", 2, ["record"]);
  assert.deepEqual(takeCalls(), [...NEW_SEGMENT, ...APPEND]);
});

storeTest(
  "a segment goes after its copies are synced, and for good",
  { segmentBytes: 4096 },
  async (store) => {
    await store.append("kept", 1, [recordFor("kept", 1)]);
    await store.append("large", 1, ["x".repeat(20_000)]);
    await store.delete("large");
    await eventually(() => {
      const at = calls.indexOf("remove log");
      assert.deepEqual(calls.slice(at - 2, at + 2), [...APPEND, "remove log", "sync steinerd-store"]);
    });
  },
);

storeTest("link changes are synced on both sides of their rename, and when read", {}, async (store) => {
  await store.saveNetworkState({ sequence: 1, text: "changes" });
  assert.deepEqual(takeCalls(), REPLACE);
  await store.loadNetworkState();
  assert.deepEqual(takeCalls(), ["sync steinerd-store"]);
});

test("a saved index is synced before it takes its name", async () => {
  takeCalls();
  await writeIndexFile(
    path.join(scratchFolder(), "index"),
    new Uint8Array(8),
    new AbortController().signal,
    runtime,
  );
  assert.deepEqual(calls.slice(0, 3), ["write draft", "sync draft", "rename draft"]);
});

test.run();
