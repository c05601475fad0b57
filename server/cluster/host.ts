import { InputError, SteinerError } from "../../core/protocol/errors.ts";
import type { Groups, GroupsOptions } from "../groups/groups.ts";
import type { Coordinator } from "../stores/coordinator.ts";
import { type Findings, type MessageOf, type Post, type Question, toRefusal } from "./messages.ts";
import { Salvage } from "./salvage.ts";

/** One unbroken holding of a bucket, from the end of its loading to the start of its release. */
interface Holding {
  /** Never used again by this daemon. Between daemons it is called `tenure`. */
  readonly id: number;
  readonly bucket: number;
  /** The other daemons that know this id. */
  readonly guests: Set<string>;
  /** What has to end before the lease is given up. None rejects. */
  readonly unfinished: Set<Promise<unknown>>;
}

/** The owner's side: loads and drops buckets, and serves other daemons from them. */
export class Host {
  readonly salvage: Salvage;
  private readonly holdings = new Map<number, Holding>();
  private holdingCount = 0;

  constructor(
    readonly groups: Groups,
    private readonly coordinator: Coordinator,
    private readonly post: Post,
    private readonly options: GroupsOptions,
  ) {
    this.salvage = new Salvage(groups, coordinator, post, options);
  }

  serves(bucket: number): boolean {
    return this.holdings.has(bucket);
  }

  async acquire(bucket: number, wasUnheld: boolean): Promise<void> {
    await this.salvage.load(bucket, wasUnheld);
    this.holdings.set(bucket, { id: ++this.holdingCount, bucket, guests: new Set(), unfinished: new Set() });
  }

  /** On "close", the requests under way finish first. */
  async drop(bucket: number, how: "close" | "abandon"): Promise<void> {
    const holding = this.holdings.get(bucket);
    this.holdings.delete(bucket);
    await this.salvage.drop(bucket, how);
    if (!holding) return;
    await Promise.all(holding.unfinished);
    for (const guest of holding.guests) this.post(guest, { type: "released", bucket, tenure: holding.id });
  }

  /**
   * A request counts only in the holding that it names. A holding never comes back, so once one of a daemon's
   * requests is returned, so are all that it sent after it.
   */
  serve(from: string, { id, tenure, operation, request }: MessageOf<"request">): void {
    const holding = this.holdings.get(this.coordinator.bucketOf(request.group));
    holding?.guests.add(from);
    if (holding?.id !== tenure) {
      this.post(from, { type: "returned", id, tenure: holding?.id ?? null });
      return;
    }
    const answering = this.groups.perform(operation, request, from).then(
      (result) => this.post(from, { type: "answer", id, result }),
      (error) => this.post(from, { type: "refusal", id, refusal: toRefusal(this.reported(error)) }),
    );
    keepUntil(holding, answering);
  }

  async answer(from: string, { id, question }: MessageOf<"question">): Promise<void> {
    const findings = await this.investigate(question).catch((error) => void this.reported(error));
    this.post(from, { type: "findings", id, findings: findings ?? null });
  }

  /** Speaks only for the buckets that were served from start to end. */
  private async investigate(question: Question): Promise<Findings> {
    const holdings = [...this.holdings.values()];
    const stillServed = () =>
      holdings.filter((one) => this.holdings.get(one.bucket) === one).map((one) => one.bucket);
    await Promise.all(holdings.map((one) => keepUntil(one, this.coordinator.confirm(one.bucket))));
    const { groups } = this;
    const buckets = stillServed();
    switch (question.topic) {
      case "list":
        return { buckets, page: groups.list(question.request, new Set(buckets)) };
      case "usage":
        return { buckets, groupCounts: groups.countUsers(question.links, question.prefix, new Set(buckets)) };
      case "preview": {
        await groups.liveNetwork.refresh();
        try {
          const impact = await groups.preview(question.update);
          return { buckets: stillServed(), impact };
        } catch (error) {
          if (error instanceof InputError) return { buckets, refusal: { message: error.message } };
          if (!(error instanceof SteinerError) || error.reason === "UNAVAILABLE") throw error;
          return { buckets, refusal: toRefusal(error) };
        }
      }
      case "repair": {
        const affectedEarlier = await groups.liveNetwork.catchUp(question.revision, question.count ?? 1);
        const affected = affectedEarlier.pop();
        return { buckets: stillServed(), ...(question.isNew && { affected, affectedEarlier }) };
      }
    }
  }

  private reported(error: unknown): unknown {
    if (!(error instanceof SteinerError))
      this.options.logger.error({ err: error }, "failed to serve another daemon");
    return error;
  }
}

function keepUntil({ unfinished }: Holding, work: Promise<void>): Promise<void> {
  const forget = () => unfinished.delete(ending);
  const ending: Promise<unknown> = work.then(forget, forget);
  unfinished.add(ending);
  return work;
}
