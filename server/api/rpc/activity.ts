import { Counter, Histogram, Registry } from "prom-client";
import { SteinerError } from "../../../core/protocol/errors.ts";
import type { MethodName } from "../../../core/protocol/methods.ts";
import type { CommitObserver } from "../../stores/batching-store.ts";
import { REASONS } from "./openrpc.ts";
import { CODES, RpcError } from "./rpc-error.ts";

const BUCKETS_SECONDS = [
  0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10,
];

const COMMITS_PER_SAMPLE = 256;

const UPDATES: ReadonlySet<string> = new Set<MethodName>(["group.join", "group.leave", "group.change"]);

const COMMON_REFUSAL_STATUSES = [401, 403, 429, 503];

export function isUpdate(method: string): boolean {
  return UPDATES.has(method);
}

/** What has to be counted as it happens. Everything else is read when a scrape asks. */
export class Activity implements CommitObserver {
  readonly registry = new Registry();
  private readonly updates = new Histogram({
    name: "steinerd_update_duration_seconds",
    help: "Time from taking up a join, leave or change until it is stored and can be answered.",
    buckets: BUCKETS_SECONDS,
    registers: [this.registry],
  });
  private readonly commits = new Histogram({
    name: "steinerd_store_write_duration_seconds",
    help: "Time for the store to make one batch of writes durable.",
    buckets: BUCKETS_SECONDS,
    registers: [this.registry],
  });
  private readonly commitFailures = new Counter({
    name: "steinerd_store_failures_total",
    help: "Writes to the store that failed or timed out, probes included.",
    registers: [this.registry],
  });
  private readonly errors = new Counter({
    name: "steinerd_errors_total",
    help: "JSON-RPC requests that ended in an error.",
    labelNames: ["reason"],
    registers: [this.registry],
  });
  private readonly httpRefusals = new Counter({
    name: "steinerd_http_refusals_total",
    help: "HTTP requests and WebSocket handshakes answered with a status of 400 or more, /readyz aside.",
    labelNames: ["status"],
    registers: [this.registry],
  });

  private commitCount = 0;
  private quickestInSampleMs = Infinity;
  /** Of the last few hundred commits: what the store takes however little is queued. 0 before the first. */
  quickestCommitMs = 0;

  constructor() {
    // Prometheus sees no increase in a series that first appears at 1.
    for (const reason of [...Object.keys(REASONS), ...Object.keys(CODES)]) this.errors.inc({ reason }, 0);
    for (const status of COMMON_REFUSAL_STATUSES) this.httpRefusals.inc({ status }, 0);
  }

  noteUpdate(durationMs: number): void {
    this.updates.observe(durationMs / 1000);
  }

  noteCommit(durationMs: number): void {
    this.commits.observe(durationMs / 1000);
    this.quickestInSampleMs = Math.min(this.quickestInSampleMs, durationMs);
    this.quickestCommitMs = Math.min(this.quickestCommitMs, durationMs);
    if (this.commitCount++ % COMMITS_PER_SAMPLE !== 0) return;
    this.quickestCommitMs = this.quickestInSampleMs;
    this.quickestInSampleMs = Infinity;
  }

  noteCommitFailure(): void {
    this.commitFailures.inc();
  }

  noteError(error: unknown): void {
    const isForeseen = error instanceof SteinerError || error instanceof RpcError;
    this.errors.inc({ reason: isForeseen ? error.reason : "INTERNAL_ERROR" });
  }

  noteHttpRefusal(status: number): void {
    this.httpRefusals.inc({ status });
  }
}
