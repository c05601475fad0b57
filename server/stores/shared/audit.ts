import type { Logger } from "pino";
import { messageOf } from "../../../core/protocol/errors.ts";
import type { Homes } from "./homes.ts";
import { BUCKETS, STORE_PREFIX } from "../redis/keys.ts";
import type { Leases } from "./leases.ts";
import { SharedCall } from "../redis/shared-call.ts";

const ROUNDS_PER_REVIEW = 4;

interface Rounds {
  count: number;
  isThoroughDue: boolean;
  readonly call: SharedCall;
}

/**
 * Finds lost leases and lost shards without waiting for a request to. Whatever befalls a server voids all its
 * leases, so one for each shard is read, in turn, and the others only when that one has gone.
 */
export class Audit {
  private readonly homes: Homes;
  private readonly leases: Leases;
  private readonly logger: Logger;
  /** Each shard has its own, so that one that hangs delays no other. */
  private readonly roundsByShard = new Map<string, Rounds>();

  constructor(homes: Homes, leases: Leases, logger: Logger) {
    this.homes = homes;
    this.leases = leases;
    this.logger = logger;
  }

  /** A thorough one reads every lease. Rejects if any shard fails. */
  async run(isThorough: boolean): Promise<void> {
    const shards = new Set(BUCKETS.map((bucket) => this.homes.shardOf(bucket)));
    const runs = [...shards].map((shard) => {
      const rounds: Rounds = this.roundsByShard.get(shard) ?? {
        count: 0,
        isThoroughDue: false,
        call: new SharedCall(() => this.auditShard(shard, rounds)),
      };
      this.roundsByShard.set(shard, rounds);
      rounds.isThoroughDue ||= isThorough;
      return rounds.call.run();
    });
    await Promise.all(runs);
  }

  private async auditShard(shard: string, rounds: Rounds): Promise<void> {
    const { homes, leases } = this;
    const buckets = BUCKETS.filter((bucket) => homes.shardOf(bucket) === shard);
    if (buckets.length === 0) return;
    const held = buckets.filter((bucket) => leases.get(bucket));
    const candidates = held.length > 0 ? held : buckets;
    const sample = candidates[++rounds.count % candidates.length];
    if (homes.shards.isAway(shard)) {
      await homes.probe(homes.of(sample));
      homes.shards.noteBack(shard);
      this.logger.info({ shard }, "a shard of Redis is back");
    }
    const isIntact = await leases.check(homes.of(sample), [sample]).catch((error) => {
      // A slot that is moving says nothing of the rest of its shard.
      if (homes.isCluster && !messageOf(error).includes("TRYAGAIN")) this.giveUp(shard, error);
      throw error;
    });
    const parts = homes.split(held);
    if (!isIntact || rounds.isThoroughDue) {
      rounds.isThoroughDue = false;
      await Promise.all(parts.map(([home, some]) => leases.check(home, some)));
    }
    if (rounds.count % ROUNDS_PER_REVIEW !== 0) return;
    const reviewed = new Set(parts.map(([home]) => home));
    if (homes.shards.of(STORE_PREFIX) === shard) reviewed.add(STORE_PREFIX);
    await leases.origins.review([...reviewed]);
  }

  private giveUp(shard: string, cause: unknown): void {
    const { homes, leases } = this;
    this.logger.error({ shard, cause: messageOf(cause) }, "a shard of Redis is away, and its groups with it");
    homes.shards.noteAway(shard);
    leases.dropAll((bucket) => homes.shardOf(bucket) === shard);
  }
}
