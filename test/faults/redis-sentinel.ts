import { startRedis } from "../support/redis.ts";
import { startSentinel, untilCaughtUp, untilReply } from "../support/redis-topologies.ts";

/** Between faults, so that a busy machine is not taken for a dead primary. */
const CALM_DOWN_AFTER_MS = 60_000;
const DOWN_AFTER_MS = 1000;
/** With its own periods, Sentinel takes over eight seconds to demote a primary that returns. */
const PERIODS_MS = { "info-period": 200, "ping-period": 200, "publish-period": 200, "tilt-period": 1000 };

/** A primary, a replica and a Sentinel. Daemons connect to the addresses that it names, so there is no proxy. */
export class SentinelRedis {
  primary = null;
  replica = null;
  #sentinel = null;

  async start() {
    this.primary = await startRedis();
    this.replica = await startRedis();
    // By a command, since a flag would make it a replica again when it restarts as the primary.
    await this.replica.command("replicaof", "127.0.0.1", this.primary.port);
    await untilCaughtUp(this.replica, this.primary);
    this.#sentinel = await startSentinel(this.primary, { downAfterMs: CALM_DOWN_AFTER_MS });
    await this.#sentinel.command("sentinel", "debug", ...Object.entries(PERIODS_MS).flat());
  }

  openWay() {
    return { url: this.#sentinel.url };
  }

  serverOf() {
    return this.primary;
  }

  /** Waits for Sentinel to replace a primary that no longer answers. That one is `replica` from then on. */
  async failOver() {
    await this.#setDownAfter(DOWN_AFTER_MS);
    await this.#sentinel.untilPrimaryIs(this.replica);
    await this.#setDownAfter(CALM_DOWN_AFTER_MS);
    [this.primary, this.replica] = [this.replica, this.primary];
  }

  /** Waits for Sentinel to demote the old primary, and to count on it for the next failover. */
  async untilDemoted() {
    await untilCaughtUp(this.replica, this.primary);
    await untilReply(this.#sentinel, ["sentinel", "replicas", "main"], /flags,slave,.*master-link-status,ok/);
  }

  async stop() {
    await Promise.all([this.#sentinel, this.primary, this.replica].map((server) => server?.kill()));
  }

  #setDownAfter(ms) {
    return this.#sentinel.command("sentinel", "set", "main", "down-after-milliseconds", ms);
  }
}
