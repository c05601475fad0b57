/** Bounds on what clients can make the daemon hold. Each is the flag of the same name, with its default and help. */
export const LIMIT_FLAGS = {
  maxMessageBytes: [16 * 2 ** 20, "the largest message or request body"],
  maxNesting: [32, "how deep a message's JSON may nest"],
  maxBatchLength: [10_000, "the most requests in a batch"],
  maxBatchReplyBytes: [64 * 2 ** 20, "the most that a batch's reads may return together"],
  /** In UTF-16 code units. */
  maxNameLength: [1024, "the longest group name, holder or key, or id, label or tag in network.update"],
  maxGroups: [100_000, "the most groups"],
  maxAddedNodes: [100_000, "the most nodes beside those of the network's file"],
  maxMetricGroups: [1000, "the most groups with series of their own in /metrics"],
  maxSubscriptions: [100_000, "the most subscriptions on a connection"],
  /** WebSocket and HTTP together. */
  maxConnections: [20_000, "the most connections"],
  /** At this limit and the next, the daemon stops reading from the connection. */
  maxRequestsInFlight: [10_000, "the most unanswered requests on a connection"],
  maxUnsentBytes: [8 * 2 ** 20, "how far a reader may fall behind before its subscriptions pause"],
  maxTokenRate: [Infinity, "the most requests a second for each token; further ones wait"],
  maxTokenHolds: [Infinity, "the most holds with a holder or a ttlMs for each token"],
  pingIntervalMs: [30_000, "how often connections are pinged; one that stays silent is dropped"],
  /** It also bounds a TLS handshake. */
  httpTimeoutMs: [30_000, "how long an HTTP request may take to arrive, or its reply may stall"],
} as const;

export type Limits = { readonly [Name in keyof typeof LIMIT_FLAGS]: number };

export const DEFAULT_LIMITS = Object.fromEntries(
  Object.entries(LIMIT_FLAGS).map(([name, [limit]]): [string, number] => [name, limit]),
) as Limits;
