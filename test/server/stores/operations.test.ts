import assert from "node:assert/strict";
import pino from "pino";
import { test } from "uvu";
import { randomBelow, seededRandom } from "../../../core/graph/random.ts";
import { manifestText } from "../../../server/stores/manifest.ts";
import { joinRuns } from "../../../server/stores/payload.ts";
import { Connections } from "../../../server/stores/redis/connection.ts";
import { Durability } from "../../../server/stores/redis/durability.ts";
import { redisOperations } from "../../../server/stores/redis/operations.ts";
import { hasRedis, startRedis } from "../../support/redis.ts";
import { eventually, newMemoryServer, runtime } from "./helpers.ts";

const home = "store";
const BUCKETS = [0, 1];
const newest = manifestText("net", 2);

/** The part of a reply that has a meaning: sets are sorted, and runs of records are joined. */
const MEANINGS = {
  heartbeat: (beat) => (beat.live ? { ...beat, live: beat.live.sort(), awaited: beat.awaited.sort() } : beat),
  listGroups: (names) => names.sort(),
  leave: () => null,
  releaseLeases: () => null,
  readLeases: ({ origin, leases }) => ({ origin, leases: leases.map((lease) => lease ?? "") }),
  readGroup: ({ stored }) =>
    stored && [
      stored.snapshot,
      stored.isInDoubt,
      joinRuns(stored.runs, (stored.snapshot?.sequence ?? 0) + 1, stored.last),
    ],
};

/** Makes the same random calls on both servers. Returns the text of all replies. */
async function compare(isDurable, random, redis, operations) {
  const pick = (choices) => choices[randomBelow(random, choices.length)];
  const some = (choices, share) => choices.filter(() => random() < share);
  const identify = () =>
    eventually(async () => (await operations.readLeases({ home, buckets: [] })).origin.server);
  let serverId = await identify();
  const memory = newMemoryServer({ randomId: () => serverId });
  memory.isDurable = isDurable;
  let copy = null;
  let transcript = "";
  const daemons = ["2-a", "2-b", "c"].map((daemonId) => ({
    daemonId,
    life: "",
    number: 0,
    fences: ["", ""],
  }));
  const ids = daemons.map(({ daemonId }) => daemonId);

  async function both(name, request, redisRequest = request) {
    const [expected, actual] = await Promise.allSettled([
      operations[name](redisRequest),
      (async () => memory[name](request))(),
    ]);
    const [wanted, got] = [expected, actual].map(({ status, value }) =>
      status === "rejected" ? "failed" : (MEANINGS[name] ?? ((reply) => reply))(value),
    );
    assert.deepEqual(
      got,
      wanted,
      `${name} ${JSON.stringify([request, got, wanted, expected.reason?.message])}`,
    );
    transcript += JSON.stringify(got);
    return expected.value;
  }

  function randomWrite({ fences }) {
    const [bucket, sequence] = [pick(BUCKETS), pick([1, 1, 2, 3])];
    const write = pick([
      { kind: "append", sequence, records: [`${random()}`], isUpkeep: random() < 0.3 },
      { kind: "append", sequence, records: ["one", "two"] },
      { kind: "snapshot", snapshot: { sequence, text: `${random()}` }, keepFrom: sequence },
      { kind: "delete" },
    ]);
    return { write, name: `g${bucket}`, lease: { bucket, fence: fences[bucket] } };
  }

  async function take(self, step) {
    const { daemonId, seen } = self;
    const rest = { unique: `u${step}`, seen, suspect: random() < 0.1 ? serverId : "" };
    const request = { home, buckets: BUCKETS, daemonId, attempt: step, dead: some(ids, 0.5) };
    const claims = [memory.judge(), await operations.judge({ home })];
    const taken = await both(
      "takeLeases",
      ...claims.map((one) => ({ ...request, claim: { ...one, ...rest } })),
    );
    self.seen = taken.origin;
    self.fences = taken.leases.map((lease) => lease.split(" ")[1]);
  }

  async function commit(self) {
    const writes = Array.from({ length: randomBelow(random, 4) }, () => randomWrite(self));
    const batch = {
      home,
      daemonId: self.daemonId,
      number: ++self.number,
      doubt: self.seen?.doubt ?? "",
      writes,
    };
    await both("commitBatch", batch);
    if (random() < 0.2) await both("commitBatch", { ...batch, number: batch.number - pick([0, 1]) });
  }

  const actions = [
    take,
    take,
    commit,
    commit,
    commit,
    async (self, step) => {
      const { daemonId, life } = self;
      const peers = some(ids, 0.5).filter((id) => id !== daemonId);
      const times = { leaseMs: 600_000, graceMs: 900_000 };
      const ifEmptied = { fallback: manifestText("net", 1), birth: `b${step}` };
      const request = { daemonId, newest, life, peers, dead: some(peers, 0.5), ...times, ...ifEmptied };
      self.life = (await both("heartbeat", request)).life;
    },
    ({ daemonId }) => both("leave", { daemonId }),
    ({ daemonId }) => both("releaseLeases", { home, buckets: [pick(BUCKETS)], daemonId }),
    () => both("readLeases", { home, buckets: BUCKETS }),
    () => both("listGroups", { home, buckets: BUCKETS }),
    (_, step) => both("readGroup", { home, bucket: step % 2, name: `g${step % 2}` }),
    // It goes back to format 1, so that there is always something to raise.
    () => both("setManifest", { manifest: manifestText("net", 1), replaced: newest, dead: some(ids, 0.7) }),
    () => both("raiseFormat", { home, newest, raised: newest }),
    async () => {
      const { revision } = await both("readNetwork", { home });
      const [sequence, isRecord] = [revision + pick([0, 1, 1, 2]), revision > 0 && random() < 0.7];
      const earlier = isRecord ? some(["x", "y"], 0.4) : [];
      const write = {
        sequence: sequence + earlier.length,
        earlier,
        text: pick(["x", "y"]),
        follows: sequence - 1,
        format: pick([1, 2]),
        isRecord,
      };
      await both("saveNetwork", { home, newest, write });
    },
  ];
  for (let step = 1; step <= 1200; step++) {
    await pick(actions)(pick(daemons), step);
    if (step % 50 === 0) {
      memory.isFull = step % 200 === 50;
      await redis.command("config", "set", "maxmemory", Number(memory.isFull));
    }
    if (step % 300 === 250 && step > 300 && !isDurable) {
      await redis.command("save");
      copy = memory.save();
    }
    if (step % 300 === 0) {
      await redis.restart();
      serverId = await identify();
      memory.restart(isDurable ? memory.save() : copy);
    }
  }
  return transcript;
}

/** An hour's lease and then a short one look to the server as if its clock had been set back in between. */
async function outliveClockStep(operations) {
  const beat = (daemonId, leaseMs, peers) =>
    operations.heartbeat({
      daemonId,
      leaseMs,
      graceMs: leaseMs,
      peers,
      dead: [],
      life: "",
      newest,
      fallback: newest,
      birth: "b",
    });
  await beat("2-dead", 3_600_000, []);
  await beat("2-live", 3_600_000, ["2-dead"]);
  await eventually(async () => assert.deepEqual((await beat("2-live", 200, [])).live, ["2-live"]));
}

test("a dead daemon leaves the roster although the server's clock was set back", async () => {
  await outliveClockStep(newMemoryServer());

  const redis = await startRedis();
  const connections = await Connections.to(runtime, redis.url, {}, "test");
  try {
    const client = await connections.open();
    await outliveClockStep(redisOperations(client, client, null, null));
  } finally {
    connections.closeAll();
    await redis.kill();
  }
});

for (const isDurable of [true, false]) {
  test(`the memory server answers as the scripts of a Redis that ${isDurable ? "keeps" : "loses"} writes`, async () => {
    const redis = await startRedis(isDurable ? [] : ["--appendonly", "no"]);
    const connections = await Connections.to(runtime, redis.url, {}, "test");
    try {
      const client = await connections.open();
      const durability = new Durability(runtime, client, "Redis", pino({ level: "silent" }));
      const operations = redisOperations(client, client, durability, null);
      const transcript = await compare(isDurable, seededRandom(1), redis, operations);
      const met = ["FENCED", "OOM", "does not follow", "is not between", "failed", '"awaited":["'];
      for (const text of isDurable ? met : [...met, "evident"]) assert.ok(transcript.includes(text), text);
    } finally {
      connections.closeAll();
      await redis.kill();
    }
  });
}

if (hasRedis()) test.run();
