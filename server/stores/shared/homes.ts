import { type Client, runScript, type ScriptName, withinDeadline } from "../redis/connection.ts";
import { bucketPrefix, originKey, STORE_PREFIX } from "../redis/keys.ts";
import { BARRIER } from "../redis/scripts.ts";
import { Shards } from "../redis/shards.ts";
import { SharedCall } from "../redis/shared-call.ts";

const WAIT_TIMEOUT_MS = 1000;

export interface ReplicaWait {
  /** WAIT blocks its connection, so it has one of its own, which never sends a command twice. */
  readonly client: Client;
  readonly count: number;
}

/**
 * A home is the key prefix that stands for what one script can reach: the whole store on a single server,
 * and one bucket on a cluster.
 */
export class Homes {
  readonly client: Client;
  readonly isCluster: boolean;
  readonly replicaWait: ReplicaWait | null;
  readonly shards: Shards;
  private readonly barrierByServer = new Map<string, { call: SharedCall; userCount: number }>();

  constructor(client: Client, isCluster: boolean, replicaWait: ReplicaWait | null) {
    this.client = client;
    this.isCluster = isCluster;
    this.replicaWait = replicaWait;
    this.shards = new Shards(client);
  }

  of(bucket: number): string {
    return this.isCluster ? bucketPrefix(bucket) : STORE_PREFIX;
  }

  shardOf(bucket: number): string {
    return this.shards.of(this.of(bucket));
  }

  isAway(bucket: number): boolean {
    return this.shards.isAway(this.shardOf(bucket));
  }

  split(buckets: Iterable<number>): [home: string, buckets: number[]][] {
    const all = [...buckets];
    if (this.isCluster) return all.map((bucket) => [this.of(bucket), [bucket]]);
    return all.length > 0 ? [[STORE_PREFIX, all]] : [];
  }

  /** Resolves once the wanted replicas have all that the script wrote or saw. */
  run<Reply extends [server: string, ...rest: unknown[]]>(
    home: string,
    name: ScriptName,
    keys: readonly string[],
    values: readonly string[],
  ): Promise<Reply> {
    return this.shards.unlessAway(home, () => this.send<Reply>(home, name, keys, values));
  }

  /** The one call that still goes to a shard that is away. */
  async probe(home: string): Promise<void> {
    await this.send(home, "readLeases", [originKey(home)], []);
  }

  private async send<Reply extends [server: string, ...rest: unknown[]]>(
    home: string,
    name: ScriptName,
    keys: readonly string[],
    values: readonly string[],
  ): Promise<Reply> {
    const reply = await runScript<Reply>(this.client, name, keys, values);
    if (this.replicaWait) await this.replicate(home, reply[0], this.replicaWait);
    return reply;
  }

  private async replicate(home: string, server: string, wait: ReplicaWait): Promise<void> {
    const barrier = this.barrierByServer.get(server) ?? {
      call: new SharedCall(() => passBarrier(home, server, wait)),
      userCount: 0,
    };
    this.barrierByServer.set(server, barrier);
    barrier.userCount++;
    try {
      await barrier.call.run();
    } finally {
      if (--barrier.userCount === 0) this.barrierByServer.delete(server);
    }
  }
}

/** WAIT alone would succeed on a newly promoted server that never saw the write. */
async function passBarrier(home: string, server: string, { client, count }: ReplicaWait): Promise<void> {
  const pipeline = client.pipeline().eval(BARRIER, 1, originKey(home)).wait(count, WAIT_TIMEOUT_MS);
  const [answeredBy, reachedCount] = ((await withinDeadline(pipeline.exec())) ?? []).map(([error, reply]) => {
    if (error) throw error;
    return reply;
  });
  if (answeredBy !== server) throw new Error("Redis restarted or failed over");
  if (Number(reachedCount) < count) throw new Error(`${reachedCount} of ${count} replicas answered`);
}
