// Changes of the network through the daemon: how long a failure takes, and what that depends on.
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { readNetwork } from "../../core/formats/read-network.ts";
import { randomBelow, seededRandom } from "../../core/graph/random.ts";
import { connect, startDaemon } from "../support/daemon.ts";
import { startRedis } from "../support/redis.ts";
import { open, pipeline } from "./daemon-load.ts";
import { mainNodes } from "./networks.ts";
import { dataOrSkip, duration, figure, quantile, report } from "./report.ts";

const WINDOW = 2000;
const HOLD_DOWN_MS = 1000;
const LOOK_MS = 300;
const median = (values) => quantile(values, 0.5);
const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));

async function serve(args) {
  const daemon = await startDaemon([...args, "--max-metric-groups", "1"]);
  const [{ call }, line] = await Promise.all([connect(daemon), open(daemon)]);
  /** Sends `[method, params]` pairs without waiting, and gives the time for each in milliseconds. */
  async function flood(requests) {
    const texts = requests.map(([method, params], id) =>
      JSON.stringify({ jsonrpc: "2.0", id, method, params }),
    );
    return (1000 * (await pipeline(line, texts.values(), texts.length, WINDOW))) / texts.length;
  }
  async function timed(method, params) {
    const startMs = performance.now();
    return { ...(await call(method, params)), ms: performance.now() - startMs };
  }
  async function links() {
    const all = [];
    for (let page = {}; all.length === 0 || page.next; all.push(...page.links))
      page = await call("network.links", { after: page.next, limit: 10_000 });
    return all;
  }
  /** Waits for the hold-down, and then until the index and the improvements leave the processor alone. */
  async function rest() {
    const busyMs = async () =>
      1000 *
      (await (await fetch(`${daemon.url}/metrics`)).text()).match(/^process_cpu_seconds_total (.*)/m)[1];
    await sleep(HOLD_DOWN_MS);
    for (
      let [before, now] = [-Infinity, await busyMs()];
      now - before > LOOK_MS / 4;
      [before, now] = [now, await busyMs()]
    )
      await sleep(LOOK_MS);
  }
  return { stop: daemon.stop, rest, call, flood, timed, links };
}

function idsIn(file) {
  const { topology, names } = readNetwork(readFileSync(file), { fileName: file });
  return mainNodes(topology).map((node) => names.idOf(node));
}

function randomGroups(ids, groupCount, memberCount) {
  const random = seededRandom(1);
  return times(groupCount, (at) => {
    const nodes = new Set();
    while (nodes.size < memberCount) nodes.add(ids[randomBelow(random, ids.length)]);
    return ["group.join", { group: `g${at}`, nodes: [...nodes] }];
  });
}

const setDown = ({ from, to }, down) => ({ links: [{ from, to, down }] });

async function busiestLink(file, store, storeArgs) {
  const { call, flood, timed, links, rest, stop } = await serve(["--network", file, ...storeArgs]);
  await flood(randomGroups(idsIn(file), 2000, 20));
  async function timeOfRead() {
    const startMs = performance.now();
    await Promise.all(times(20_000, () => call("access.info")));
    return (performance.now() - startMs) / 20_000;
  }
  await timeOfRead();
  const rounds = [];
  for (let round = 0; round < 7; round++) {
    const readMs = await timeOfRead();
    const busiest = (await links()).reduce((best, link) => (link.groupCount > best.groupCount ? link : best));
    const { ms, affected } = await timed("network.update", setDown(busiest, true));
    rounds.push({ ms, readMs, count: affected.length, ratio: ms / affected.length / readMs });
    await call("network.update", setDown(busiest, false));
    await rest();
  }
  await stop();
  const { ms, readMs, count, ratio } = rounds.toSorted((one, other) => one.ratio - other.ratio)[3];
  report({
    name: `Sprint, ${store}: the busiest link fails, time for each affected group over a pipelined read`,
    value: ratio,
    atMost: 5,
    detail: `${duration(ms)} for ${count} of 2,000 groups, over ${duration(readMs)}; the daemon's first failure gave ${figure(rounds[0].ratio)}`,
  });
}

/** Ten groups span a chain of their own, whose links each have a way round, and fail in turn. */
async function failureAmong(file, groupCount) {
  const { call, flood, timed, rest, stop } = await serve(["--network", file]);
  const chain = times(21, (at) => ({ from: `x${at}`, to: `x${at + 1}`, weight: 1 }));
  const ways = chain.flatMap(({ from, to }) =>
    [from, to].map((end) => ({ from: end, to: `by-${from}`, weight: 1 })),
  );
  const nodes = [...new Set(ways.flatMap(({ from, to }) => [from, to]))].map((id) => ({ id }));
  await call("network.update", { nodes, links: [...chain, ...ways] });
  await rest();
  await flood(randomGroups(idsIn(file), groupCount - 10, 20));
  await flood(times(10, (at) => ["group.join", { group: `hit${at}`, nodes: ["x0", "x21"] }]));
  const timesMs = [];
  for (const link of chain) {
    const { ms, affected } = await timed("network.update", setDown(link, true));
    if (affected.length !== 10) throw new Error(`the failure hit ${affected.length} groups`);
    timesMs.push(ms);
    await sleep(300);
  }
  await stop();
  return median(timesMs);
}

async function manyGroups(file) {
  const [fewMs, manyMs] = [await failureAmong(file, 100), await failureAmong(file, 10_000)];
  report({
    name: "Sprint: a failure that hits 10 groups, with 10,000 groups over with 100",
    value: manyMs / fewMs,
    atMost: 2,
    detail: `${duration(manyMs)} over ${duration(fewMs)}`,
  });
}

async function manyChanges(file) {
  const { flood, timed, links, stop } = await serve(["--network", file]);
  const updates = (await links()).map(({ from, to, weight }) => ({
    links: [{ from, to, weight: weight + 1 }],
  }));
  const oneByOne = async () => {
    const timesMs = [];
    for (const update of updates.splice(0, 201)) timesMs.push((await timed("network.update", update)).ms);
    return median(timesMs);
  };
  const firstMs = await oneByOne();
  await flood(updates.splice(0, 50_000).map((update) => ["network.update", update]));
  const laterMs = await oneByOne();
  await stop();
  report({
    name: "Amsterdam: one link change after 50,000 earlier ones, over the first",
    value: laterMs / firstMs,
    atMost: 2,
    detail: `${duration(laterMs)} over ${duration(firstMs)}`,
  });
}

async function discovery(store, storeArgs) {
  const { flood, rest, stop } = await serve(["--empty-network", ...storeArgs]);
  const random = seededRandom(1);
  const ids = times(3000, (at) => `switch${at}`);
  const updates = ids.flatMap((id, at) => [
    { nodes: [{ id }] },
    ...times(Math.min(at, 2), (nth) => ({
      links: [
        {
          from: id,
          to: ids[Math.max(0, at - 1 - 20 * nth - randomBelow(random, 20))],
          weight: 1 + randomBelow(random, 99),
        },
      ],
    })),
  ]);
  const addMs = await flood(updates.map((update) => ["network.update", update]));
  await rest();
  const joinMs = await flood(
    times(updates.length, (at) => [
      "group.join",
      { group: `g${at}`, nodes: [ids[randomBelow(random, 3000)]] },
    ]),
  );
  await stop();
  report({
    name: `3,000 nodes and their links, ${store}: a request for each, over as many pipelined joins`,
    value: addMs / joinMs,
    atMost: 10,
    detail: `${duration(addMs * updates.length)} over ${duration(joinMs * updates.length)} for ${figure(updates.length)} requests`,
  });
}

async function largeGroup(file) {
  const { call, timed, stop } = await serve(["--network", file]);
  const [[, { nodes }]] = randomGroups(idsIn(file), 1, 100_001);
  const spare = nodes.pop();
  const built = await timed("group.join", { group: "g", nodes });
  const { links } = await call("group.get", { group: "g" });
  const timesMs = [];
  for (const [from, to] of times(5, (at) => links[1000 * at])) {
    const failure = await timed("network.update", setDown({ from, to }, true));
    const join = await timed("group.join", { group: "g", nodes: [spare] });
    await call("group.leave", { group: "g", nodes: [spare] });
    timesMs.push(failure.ms + join.ms);
  }
  await stop();
  report({
    name: "Moscow, 100,000 members: a failure in the tree and the next join, over the time to join them all",
    value: median(timesMs) / built.ms,
    detail: `${duration(median(timesMs))} over ${duration(built.ms)}`,
  });
}

async function withEachStore(measure) {
  await measure("files", []);
  const redis = await startRedis();
  if (redis) await measure("Redis", ["--redis", redis.url]).finally(() => redis.kill());
}

const sprint = dataOrSkip("Sprint: failures", "rocketfuel/1239.latencies.intra");
const amsterdam = dataOrSkip("Amsterdam: many link changes", "roads/amsterdam.gr");
const moscow = dataOrSkip("Moscow: a failure under a large group", "roads/moscow.gr");
if (sprint) await withEachStore((store, args) => busiestLink(sprint, store, args));
if (sprint) await manyGroups(sprint);
if (amsterdam) await manyChanges(amsterdam);
if (moscow) await largeGroup(moscow);
await withEachStore(discovery);
