import { pino } from "pino";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { readNetwork } from "../../../core/formats/read-network.ts";
import { buildIndexInWorker } from "../../../server/jobs/index/build-index.ts";
import { DEFAULT_QUERY_LIMITS } from "../../../server/jobs/queries/query-limits.ts";
import { QueryPool } from "../../../server/jobs/queries/query-pool.ts";
import { openSharedIndex, partsOf } from "../../../server/jobs/queries/shared-indexes.ts";
import { buffersIn } from "../../../server/jobs/run-worker.ts";
import { runtime } from "../../support/groups.ts";

const network = readNetwork(Buffer.from("a b 1\nb c 2\n"));
const withIndex = async (network) => ({
  file: network,
  names: network.names,
  index: openSharedIndex(network.topology, (await buildIndexInWorker(network.topology)).data),
});
const view = await withIndex(network);
const { index } = view;
const tree = (params) => ({ method: "solve.tree", params: { nodes: ["a", "c"], ...params } });
const outcome = (answer) =>
  answer.then(
    (json) => JSON.parse(json).cost,
    (error) => `${error.reason}: ${error.message}`,
  );

async function withPool(changedLimits, use) {
  const live = {
    view,
    watchIndex(onIndexed) {
      const atArrival = live.view;
      live.onIndexed = onIndexed;
      return () => live.view ?? atArrival;
    },
  };
  const limits = { ...DEFAULT_QUERY_LIMITS, workerCount: 1, ...changedLimits };
  const pool = new QueryPool({
    runtime,
    liveNetwork: live,
    costByNode: Float64Array.of(9, 5, 9),
    limits,
    logger: pino({ level: "silent" }),
  });
  try {
    await use(pool, live);
  } finally {
    await pool.close();
  }
}

test("a worker is sent no array that would be copied", () => {
  assert.ok(buffersIn(network.topology).length > 0);
  assert.equal(buffersIn(partsOf(index)), []);
  assert.is(partsOf(index), partsOf(index));
});

test("a worker that overruns is ended, and another takes the next query", () =>
  withPool({ overrunMs: 0 }, async (pool) => {
    // No thread starts within a millisecond.
    const [late, next] = [pool.solve(tree({ timeLimitMs: 1 })), pool.solve(tree({ timeLimitMs: 60_000 }))];
    assert.match(await outcome(late), /^LIMIT: .*time limit of 1 ms/);
    assert.is(await outcome(next), 3);
  }));

test("a time limit above the most is cut to it", () =>
  withPool({ overrunMs: 0, maxTimeMs: 2 }, async (pool) => {
    assert.match(await outcome(pool.solve(tree({ timeLimitMs: 2 ** 50 }))), /time limit of 2 ms/);
  }));

test("a query waits for the index, but one that came before the change does not", () =>
  withPool({}, async (pool, live) => {
    const order = [];
    const ask = (name) => pool.solve(tree()).then(() => order.push(name));
    const before = [ask("running"), ask("queued")];
    live.view = null;
    const after = ask("after");
    await Promise.all(before);
    order.push("rebuilt");
    live.view = view;
    live.onIndexed();
    await after;
    assert.equal(order, ["running", "queued", "rebuilt", "after"]);
  }));

test("a running worker takes up a network that has gained a node", () =>
  withPool({}, async (pool, live) => {
    assert.match(await outcome(pool.solve(tree({ nodes: ["a", "d"] }))), /^UNKNOWN_NODE/);
    live.view = await withIndex(readNetwork(Buffer.from("a b 1\nb c 2\nc d 4\n")));
    assert.is(await outcome(pool.solve(tree({ nodes: ["a", "d"] }))), 7);
    // The new node has no opening cost, so it cannot be opened: b is, for 5, and lies 6 away.
    assert.is(await outcome(pool.solve({ method: "solve.facilities", params: { nodes: ["d"] } })), 11);
  }));

test("waiting is bounded in time and in nodes", () =>
  withPool({ maxWaitMs: 1, maxWaitingNodes: 3 }, async (pool, live) => {
    live.view = null;
    const [first, second] = await Promise.all([outcome(pool.solve(tree())), outcome(pool.solve(tree()))]);
    assert.match(first, /^UNAVAILABLE: .*index/);
    assert.match(second, /^LIMIT: .*3 nodes/);
  }));

test.run();
