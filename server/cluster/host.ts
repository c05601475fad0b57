import type { Logger } from "pino";
import { SteinerError } from "../../core/protocol/errors.ts";
import type { Sessions } from "../groups/sessions.ts";
import type { Coordinator } from "../stores/coordinator.ts";
import { type Findings, type MessageOf, type Post, type Question, toRefusal } from "./messages.ts";
import { Salvage } from "./salvage.ts";
import { Tenure } from "./tenure.ts";

/** The owner's side: loads and drops buckets, and serves other daemons from them. */
export class Host {
  readonly salvage: Salvage;
  private readonly sessions: Sessions;
  private readonly coordinator: Coordinator;
  private readonly post: Post;
  private readonly logger: Pick<Logger, "error">;
  /** By bucket, from the end of its loading to the start of its release. */
  private readonly tenures = new Map<number, Tenure>();
  private readonly draining = new Map<number, Tenure>();
  private tenureCount = 0;
  private absentDaemons = new Set<string>();

  constructor(
    sessions: Sessions,
    coordinator: Coordinator,
    post: Post,
    logger: Pick<Logger, "warn" | "error">,
  ) {
    this.salvage = new Salvage(sessions, coordinator, post, logger);
    this.sessions = sessions;
    this.coordinator = coordinator;
    this.post = post;
    this.logger = logger;
  }

  tenureOf(bucket: number): Tenure | undefined {
    return this.tenures.get(bucket);
  }

  noteAppend(group: string, storing: Promise<void>): void {
    const bucket = this.coordinator.bucketOf(group);
    (this.tenures.get(bucket) ?? this.draining.get(bucket))?.noteAppend(storing);
  }

  async acquire(bucket: number, wasUnheld: boolean): Promise<void> {
    await this.salvage.load(bucket, wasUnheld);
    this.tenures.set(
      bucket,
      new Tenure(++this.tenureCount, bucket, this.sessions, this.coordinator, this.post),
    );
  }

  async release(bucket: number): Promise<void> {
    const tenure = this.tenures.get(bucket);
    if (!tenure) return;
    this.tenures.delete(bucket);
    this.draining.set(bucket, tenure);
    await this.salvage.release(bucket);
    await tenure.finish();
    if (this.draining.get(bucket) === tenure) this.draining.delete(bucket);
    this.end(tenure);
  }

  lose(bucket: number): void {
    const tenure = this.tenures.get(bucket);
    this.tenures.delete(bucket);
    this.salvage.abandon(bucket);
    tenure?.feeds.end();
    void tenure?.finish().then(() => this.end(tenure));
  }

  /**
   * A request counts only in the tenure that it names. A tenure never comes back, so once one of a daemon's
   * requests is returned, so are all that it sent after it.
   */
  serve(from: string, { id, tenure: named, operation, request }: MessageOf<"request">): void {
    const tenure = this.tenures.get(this.coordinator.bucketOf(request.group));
    tenure?.guests.add(from);
    if (tenure?.id !== named) {
      this.post(from, { type: "returned", id, tenure: tenure?.id ?? null });
      return;
    }
    const answering = tenure.perform(operation, request, from).then(
      (result) => this.post(from, { type: "answer", id, result }),
      (error) => {
        this.report(error);
        this.post(from, { type: "refusal", id, refusal: toRefusal(error) });
      },
    );
    tenure.keepUntil(answering);
  }

  unfollow(from: string, group: string): void {
    this.tenures.get(this.coordinator.bucketOf(group))?.feeds.unfollow(from, group);
  }

  async answer(from: string, { id, question }: MessageOf<"question">): Promise<void> {
    const findings = await this.investigate(question).catch((error) => {
      this.report(error);
      return null;
    });
    this.post(from, { type: "findings", id, findings });
  }

  /** Ends the feeds of daemons that were missing at the last call too: a new one takes a moment to be listed. */
  dropAbsentDaemons(): void {
    const live = new Set(this.coordinator.liveDaemons());
    const absent = new Set<string>();
    for (const { feeds } of this.tenures.values()) {
      for (const daemon of [...feeds.daemons].filter((one) => !live.has(one))) {
        if (this.absentDaemons.has(daemon)) feeds.endFor(daemon);
        else absent.add(daemon);
      }
    }
    this.absentDaemons = absent;
  }

  /** Speaks only for the buckets that were served from start to end. */
  private async investigate(question: Question): Promise<Findings> {
    const tenures = [...this.tenures.values()];
    const stillServed = () =>
      tenures.map((one) => one.bucket).filter((bucket, at) => this.tenures.get(bucket) === tenures[at]);
    await Promise.all(tenures.map((tenure) => tenure.confirm()));
    if (question.topic === "list") {
      const buckets = stillServed();
      return { buckets, page: await this.sessions.list(question.request, new Set(buckets)) };
    }
    const affected = await this.sessions.liveNetwork.catchUp(question.revision);
    return { buckets: stillServed(), affected: question.isNew ? affected : [] };
  }

  private end(tenure: Tenure): void {
    for (const guest of tenure.guests) {
      this.post(guest, { type: "released", bucket: tenure.bucket, tenure: tenure.id });
    }
    tenure.feeds.end();
  }

  private report(error: unknown): void {
    if (!(error instanceof SteinerError)) this.logger.error({ err: error }, "failed to serve another daemon");
  }
}
