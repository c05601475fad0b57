import { messageOf } from "../../../core/protocol/errors.ts";
import { Lock } from "../../runtime/lock.ts";
import type { Context } from "./homes.ts";
import type { Leases } from "./leases.ts";

const ROUNDS_PER_REVIEW = 4;

interface Rounds {
  count: number;
  isThoroughDue: boolean;
  readonly run: () => Promise<void>;
}

/**
 * Finds lost leases and lost shards without waiting for a request to. Whatever befalls a server voids all its
 * leases, so one for each shard is read, in turn, and the others only when that one has gone.
 */
export class Audit {
  /** Each shard has its own, so that one that hangs delays no other. */
  private readonly roundsByShard = new Map<string, Rounds>();

  constructor(
    private readonly context: Context,
    private readonly leases: Leases,
  ) {}

  /** A thorough one reads every lease. Rejects if any shard fails. */
  async run(isThorough: boolean): Promise<void> {
    const { homes } = this.context;
    const shards = new Set(homes.buckets.map((bucket) => homes.shardOf(bucket)));
    const runs = [...shards].map((shard) => {
      const rounds: Rounds = this.roundsByShard.get(shard) ?? {
        count: 0,
        isThoroughDue: false,
        run: new Lock().shared(() => this.auditShard(shard, rounds)),
      };
      this.roundsByShard.set(shard, rounds);
      rounds.isThoroughDue ||= isThorough;
      return rounds.run();
    });
    await Promise.all(runs);
  }

  private async auditShard(shard: string, rounds: Rounds): Promise<void> {
    const { homes, link, logger } = this.context;
    const { leases } = this;
    const buckets = homes.buckets.filter((bucket) => homes.shardOf(bucket) === shard);
    if (buckets.length === 0) return;
    const held = buckets.filter((bucket) => leases.get(bucket));
    const candidates = held.length > 0 ? held : buckets;
    const sample = candidates[++rounds.count % candidates.length];
    if (homes.isAway(shard)) {
      await homes.probe(shard, homes.of(sample));
      logger.info({ shard }, "a shard of Redis is back");
    }
    const isIntact = await leases.check(homes.of(sample), [sample]).catch((error) => {
      // A slot that is moving says nothing of the rest of its shard.
      if (link.isCluster && !messageOf(error).includes("TRYAGAIN")) this.giveUp(shard, error);
      throw error;
    });
    const parts = homes.split(held);
    if (!isIntact || rounds.isThoroughDue) {
      rounds.isThoroughDue = false;
      await Promise.all(parts.map(([home, some]) => leases.check(home, some)));
    }
    if (rounds.count % ROUNDS_PER_REVIEW !== 0) return;
    const reviewed = new Set(parts.map(([home]) => home));
    if (link.shardOf("store") === shard) reviewed.add("store");
    // Taking no lease stores the verdict all the same.
    await Promise.all((await leases.origins.review([...reviewed])).map((home) => leases.take(home, [], [])));
  }

  private giveUp(shard: string, cause: unknown): void {
    const { homes, logger } = this.context;
    logger.error({ shard, cause: messageOf(cause) }, "a shard of Redis is away, and its groups with it");
    homes.noteAway(shard);
    this.leases.dropAll((bucket) => homes.shardOf(bucket) === shard);
  }
}
