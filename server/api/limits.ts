/** Bounds on what clients can make the daemon hold. Each is the flag of the same name. */
export interface Limits {
  /** Of one WebSocket message or request body. */
  readonly maxMessageBytes: number;
  /** How deep a message's arrays and objects may lie within each other. */
  readonly maxNesting: number;
  readonly maxBatchLength: number;
  /** Of the results of one batch's reads together. */
  readonly maxBatchReplyBytes: number;
  /** Of a group's name, a holder or a key, in UTF-16 code units. */
  readonly maxNameLength: number;
  readonly maxGroups: number;
  /** How many groups get series of their own in `/metrics`. */
  readonly maxMetricGroups: number;
  /** On one connection. */
  readonly maxSubscriptions: number;
  /** WebSocket and HTTP together. */
  readonly maxConnections: number;
  /** With this many unanswered on a connection, the daemon stops reading from it. */
  readonly maxRequestsInFlight: number;
  /** With this much unsent to a connection, its subscriptions pause and the daemon stops reading from it. */
  readonly maxUnsentBytes: number;
  /** For each token, the requests taken up in a second. Later ones wait. Infinity sets no limit. */
  readonly maxTokenRate: number;
  /** For each token, the holds with a holder or a ttlMs. Infinity sets no limit. */
  readonly maxTokenHolds: number;
  /** A peer that shows no life from one ping to the next is dropped. */
  readonly pingIntervalMs: number;
  /** For a TLS handshake, for an HTTP request to arrive whole, and for its reply to make progress. */
  readonly httpTimeoutMs: number;
}

export const DEFAULT_LIMITS: Limits = {
  maxMessageBytes: 16 * 2 ** 20,
  maxNesting: 32,
  maxBatchLength: 10_000,
  maxBatchReplyBytes: 64 * 2 ** 20,
  maxNameLength: 1024,
  maxGroups: 100_000,
  maxMetricGroups: 1000,
  maxSubscriptions: 100_000,
  maxConnections: 20_000,
  maxRequestsInFlight: 10_000,
  maxUnsentBytes: 8 * 2 ** 20,
  maxTokenRate: Infinity,
  maxTokenHolds: Infinity,
  pingIntervalMs: 30_000,
  httpTimeoutMs: 30_000,
};
