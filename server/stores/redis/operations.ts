import { Cluster } from "ioredis";
import { packTexts, unpackTexts } from "../payload.ts";
import type { BatchRequest, Home, Name, Reply, Request, Sighting, Take } from "../shared/link.ts";
import { packWrite } from "../writes.ts";
import { type Client, runScript, type ScriptName } from "./connection.ts";
import type { Durability } from "./durability.ts";
import { channelOf, DAEMONS_KEY, keyOf, MANIFEST_KEY, NETWORK_KEY } from "./keys.ts";
import type { ReplicaWait } from "./replica-wait.ts";

type RedisOperations = { [Called in Name]: (request: Request<Called>) => Promise<Reply<Called>> };

/** How the reply of every script that looks at an origin starts. */
type Sighted<Rest extends unknown[]> = [string, [birth: string, doubt: string, writes: number], ...Rest];
type BeatReply = [0 | 1, string[], string[], string, 0 | 1, number];
/** A missing value is "". */
type GroupReply = [string, string, string, [id: string, ["first", string, "records", string]][], 0 | 1];
type NetworkReply = [string, number, number, (string | null)[], string | null];

const ROSTER_KEYS = [DAEMONS_KEY, MANIFEST_KEY];

/** Puts each operation as its script takes it, and reads the reply. */
export function redisOperations(
  data: Client,
  control: Client,
  durability: Durability,
  wait: ReplicaWait | null,
): RedisOperations {
  /** Resolves once the wanted replicas have all that the script wrote or saw. */
  async function run<Result extends [server: string, ...unknown[]]>(
    home: Home,
    name: ScriptName,
    keys: string[],
    values: (string | number)[],
  ): Promise<Result> {
    const reply = await runScript<Result>(data, name, keys, values);
    if (wait) await wait.replicate(home, reply[0]);
    return reply;
  }

  return {
    setManifest: ({ manifest, replaced = "", dead }) =>
      runScript(control, "setManifest", ROSTER_KEYS, [manifest, replaced, ...dead]),

    async heartbeat({ newest, daemonId, leaseMs, fallback, ...rest }) {
      const keys = [...ROSTER_KEYS, keyOf("store", "origin")];
      const values = [newest, daemonId, leaseMs, fallback, JSON.stringify(rest)];
      const reply = await runScript<BeatReply | string>(control, "heartbeat", keys, values);
      if (typeof reply === "string") return reply;
      const [wasListed, live, awaited, life, isFull, format] = reply;
      return { wasListed: wasListed === 1, live, awaited, life, isFull: isFull === 1, format };
    },

    listDaemons: () => control.hkeys(DAEMONS_KEY),

    async findDisconnected({ ids }) {
      const servers = control instanceof Cluster ? control.nodes("all") : [control];
      const replies = await Promise.all(servers.map((one) => one.pubsub("NUMSUB", ...ids.map(channelOf))));
      if (replies.length === 0) return [];
      return ids.filter((_, at) => replies.every((reply) => Number(reply[2 * at + 1]) === 0));
    },

    leave: ({ daemonId }) => control.hdel(DAEMONS_KEY, daemonId),

    publish: ({ to, text }) =>
      control instanceof Cluster
        ? runScript(control, "publishInOrder", [DAEMONS_KEY], [channelOf(to), text])
        : control.publish(channelOf(to), text),

    raiseFormat: async ({ home, newest, raised }) =>
      (await run<[string, number]>(home, "raiseFormat", ROSTER_KEYS, [newest, raised]))[1],

    judge: ({ home }) => durability.judge(home),

    async takeLeases({ home, buckets, daemonId, attempt, claim, dead }) {
      const flags = { durable: flagOf(claim.isDurable), waited: flagOf(wait !== null) };
      const values = [daemonId, attempt, JSON.stringify({ ...claim, ...flags }), ...dead];
      type Taken = Sighted<[Take["loss"], string[], string[]]>;
      const reply = await run<Taken>(home, "takeLeases", leaseKeys(home, buckets), values);
      return { origin: sightingOf(reply), loss: reply[2], leases: reply[3], predecessors: reply[4] };
    },

    releaseLeases: ({ home, buckets, daemonId }) =>
      run(home, "releaseLeases", leaseKeys(home, buckets), [daemonId]),

    async readLeases({ home, buckets }) {
      const reply = await run<Sighted<[(string | null)[]]>>(home, "readLeases", leaseKeys(home, buckets), []);
      return { origin: sightingOf(reply), leases: reply[2] };
    },

    async commitBatch(batch) {
      const reply = await run<Sighted<[refusals: string]>>(batch.home, "commitBatch", ...encodeBatch(batch));
      return { origin: sightingOf(reply), refusals: JSON.parse(reply[2]) };
    },

    listGroups: ({ buckets }) => data.sunion(buckets.map((bucket) => keyOf(bucket, "groups"))),

    async readGroup({ home, bucket, name, from }) {
      const ownKeys = [`state:${name}`, `log:${name}`, "groups"].map((key) => keyOf(bucket, key));
      const keys = [keyOf(home, "origin"), ...ownKeys];
      const [server, reply] = await run<[string, GroupReply?]>(home, "readGroup", keys, [name, from ?? ""]);
      if (!reply) return { server };
      const [last, sequence, payload, log, isInDoubt] = reply;
      const isWhole = last !== "" && (from !== undefined || (sequence === "") === (payload === ""));
      const snapshot = payload === "" ? null : { sequence: Number(sequence), text: unpackTexts(payload)[0] };
      const runs = log.map(([, fields]) => ({ first: Number(fields[1]), records: unpackTexts(fields[3]) }));
      const stored = { last: isWhole ? Number(last) : null, snapshot, runs, isInDoubt: isInDoubt === 1 };
      return { server, stored };
    },

    async saveNetwork({ home, newest, write: { sequence, text, follows, format, isRecord, earlier } }) {
      const payloads = [...earlier, text].map((one) => packTexts([one]));
      const values = [newest, sequence, follows, format, flagOf(isRecord), ...payloads];
      const keys = [NETWORK_KEY, MANIFEST_KEY];
      return (await run<[string, string?]>(home, "saveNetwork", keys, values))[1] ?? null;
    },

    async readNetwork({ home, after }) {
      const reply = await run<NetworkReply>(home, "readNetwork", [NETWORK_KEY], [after ?? ""]);
      const [server, revision, snapshotRevision, payloads, state] = reply;
      const isAbsent = after !== undefined || (revision === 0 && state === null);
      // A snapshot without a revision is as damaged as a revision without a snapshot.
      const text = isAbsent ? null : networkTextOf(revision === 0 ? null : state);
      return { server, revision, snapshotRevision, records: payloads.map(networkTextOf), text };
    },
  };
}

const flagOf = (value: boolean | null): string => (value === null ? "" : String(Number(value)));

const leaseKeys = (home: Home, buckets: readonly number[]): string[] =>
  [keyOf(home, "origin")].concat(buckets.map((bucket) => keyOf(bucket, "lease")));

function sightingOf([server, [birth, doubt, writeCount]]: Sighted<unknown[]>): Sighting {
  return { server, birth, doubt, writeCount };
}

function encodeBatch({ home, daemonId, number, doubt, writes }: BatchRequest): [string[], string[]] {
  /** Numbered from 1, as in Lua. */
  const placeByBucket = new Map<number, number>();
  const fences: string[] = [];
  const groupKeys: string[] = [];
  const fields: (string | number | false)[] = [];
  const payloads: string[] = [];
  for (const { write, name, lease } of writes) {
    const place = placeByBucket.get(lease.bucket) ?? fences.push(lease.fence);
    placeByBucket.set(lease.bucket, place);
    const prefix = keyOf(lease.bucket, "");
    groupKeys.push(`${prefix}state:${name}`, `${prefix}log:${name}`);
    // Each key costs time, and most writes cannot change the list of groups.
    const mayChangeList = write.kind !== "append" || write.sequence === 1;
    if (mayChangeList) groupKeys.push(`${prefix}groups`);
    const kind = write.kind === "append" && write.isUpkeep ? "upkeep" : write.kind;
    const { sequence, extent, payload } = packWrite(write);
    fields.push(kind, place, mayChangeList && name, String(sequence), String(extent));
    payloads.push(payload);
  }
  const [origin, ...leases] = leaseKeys(home, [...placeByBucket.keys()]);
  return [
    [origin, keyOf(home, `batch:${daemonId}`)].concat(leases, groupKeys),
    [daemonId, String(number), JSON.stringify([doubt, fences, fields])].concat(payloads),
  ];
}

function networkTextOf(payload: string | null): string {
  if (payload !== null) return unpackTexts(payload)[0];
  throw new Error(`${NETWORK_KEY} is damaged: restore a backup, or delete it to forget all link changes`);
}
