/**
 * Shares the groups of one store among daemons. Groups fall into buckets, and each bucket has one owner
 * under a fenced lease. The store loads and writes only the groups of buckets that this daemon holds.
 */
export interface Coordinator {
  /** New at every start. */
  readonly daemonId: string;
  readonly bucketCount: number;

  /**
   * Rises whenever this daemon notices that Redis was emptied or may have lost writes, and before it acquires
   * any bucket afterwards. One loss may raise it many times.
   */
  readonly lossCount: number;

  /** Asks Redis, so that `lossCount` covers every loss from before the call. Rejects while it is away. */
  lookForLosses(): Promise<void>;

  /** How long the heartbeat under way has waited, or 0. Other daemons' requests come the same way. */
  readonly unansweredMs: number;

  bucketOf(group: string): number;

  /**
   * The daemon that holds the bucket or is about to, as last heard. It is this daemon only from the call of
   * `acquired` until that of `releasing` or `lost`. Null when there is none to ask yet.
   */
  ownerOf(bucket: number): string | null;

  /** For a bucket that this daemon holds, a text that changes when its part of Redis is emptied. */
  birthOf(bucket: number): string | undefined;

  /** Whether the bucket's shard of a Redis Cluster does not answer, so that waiting for an owner is pointless. */
  isAway(bucket: number): boolean;

  /** Sorted, and with this daemon among them. */
  liveDaemons(): string[];

  /** Resolves once the buckets that are ours and free have been acquired. Others follow as they are freed. */
  start(handler: CoordinatorHandler): Promise<void>;

  /**
   * Proves, by a round trip that begins after the call and is shared between callers, that the lease is still
   * ours. Rejects with UNAVAILABLE otherwise.
   */
  confirm(bucket: number): Promise<void>;

  /** Ordered for each pair of daemons, and batched. Any loss ends in `channelBroken` on both sides. */
  send(daemonId: string, text: string): void;

  /** Hands the buckets over at once, each after its `releasing`. */
  stop(): Promise<void>;
}

/** For each bucket, `acquired` is followed by `releasing` or `lost`, and not before its promise has settled. */
export interface CoordinatorHandler {
  /**
   * `wasUnheld` says that this daemon has held the bucket before, and no other has since. When this rejects,
   * `lost` follows and the bucket is tried again. The failed try is no holding.
   */
  acquired(bucket: number, wasUnheld: boolean): Promise<void>;
  /** The store still takes the bucket's writes. The lease is handed over once this settles. */
  releasing(bucket: number): Promise<void>;
  /** Whatever is remembered of the bucket may be stale. Also follows a restart or failover of Redis. */
  lost(bucket: number): void;
  /** `ownerOf` or `liveDaemons` may answer differently. */
  ownersChanged(): void;
  message(from: string, text: string): void;
  /** Messages to or from the peer may have been lost. Those sent from now on start a new channel. */
  channelBroken(peer: string): void;
}
