import type { Logger } from "pino";
import { SteinerError } from "../../core/protocol/errors.ts";
import type { Result } from "../../core/protocol/methods.ts";
import { ignore, Lock } from "../runtime/lock.ts";
import { Retry } from "../runtime/retry.ts";
import { isFull, RefusedWrite } from "../stores/faults.ts";
import { type Accepted, type Outcome, planBatch, takeBatch, type Waiting } from "./batches.ts";
import { LinkLog, type LinkLogOptions, type Step } from "./link-log.ts";
import type { IndexedView, NetworkView } from "./network-view.ts";
import { type NetworkLimits, type NetworkUpdate, planUpdate } from "./plan-update.ts";
import { Views, type ViewsOptions, type ViewUsers } from "./views.ts";

const RELOAD_DELAY_MS = 250;
/** How often an update starts again because another daemon took its revision. */
const MAX_CONFLICTS = 20;
/** Longer than the daemon that made a revision goes on asking what it affected. */
const REPAIR_MEMORY_MS = 90_000;

/** Has every daemon `catchUp`, and names the groups that each of the last `newCount` revisions affected. */
export type RepairEverywhere = (revision: number, newCount: number) => Promise<string[][]>;

/** The groups that were repaired and stored, and why another was not. */
export interface Repairs {
  readonly affected: string[];
  readonly failure: unknown;
}

/** The repairs for the stored revisions above `after`, up to `revision`. */
interface Repairing {
  readonly after: number;
  readonly revision: number;
  readonly startMs: number;
  readonly repairs: Promise<Repairs>;
}

export interface LiveNetworkOptions extends ViewsOptions, LinkLogOptions, NetworkLimits {
  readonly logger: Pick<Logger, "info" | "warn" | "error">;
  /** Given when other daemons share the store, and may change the network too. */
  readonly repairEverywhere?: RepairEverywhere;
}

/** A stored update, whose repairs may still be under way. */
interface Stored {
  readonly revision: number;
  readonly affected: Promise<string[]>;
}

/**
 * The network as it is now.
 *
 *     update -> check -> store -> new view -> groups repaired -> reply
 *                                          -> index rebuilt, links quiet -> new view -> trees improved
 *
 * A revision is stored before any group hears of it, so after a crash no group is ahead of the network.
 */
export class LiveNetwork {
  private readonly log: LinkLog;
  private readonly views: Views<Repairs>;
  /** The store is read and written by one at a time. Repairs overlap. */
  private readonly turns = new Lock();
  /** Takes up the store's changes, or puts back those that it has lost. */
  readonly reload = this.turns.shared(() => this.load());
  private readonly waiting: Waiting<Stored>[] = [];
  private readonly storeSoon = this.turns.shared(() => this.storeWaiting());
  private lastStoring: Promise<unknown> = Promise.resolve();
  /** A daemon may find a revision by itself before it is asked what that one affected. */
  private readonly repairings: Repairing[] = [];
  /** After a failed write, which may have applied. */
  private isInDoubt = false;
  private readonly retry: Retry;
  private isClosed = false;

  /** Starts at the file's links: `open` before use. */
  constructor(
    private readonly options: LiveNetworkOptions,
    private readonly users: ViewUsers<Repairs>,
  ) {
    this.retry = new Retry(options.runtime, RELOAD_DELAY_MS);
    this.log = new LinkLog(options, (revision, step) => this.advance(revision, step));
    this.views = new Views(options, { ...users, repair: (view) => this.repairUnasked(view) });
  }

  get view(): NetworkView {
    return this.views.current;
  }

  get lastIndexed(): IndexedView {
    return this.views.lastIndexed;
  }

  /** Reads the stored changes. */
  async open(): Promise<void> {
    await this.reload();
    if (this.view.revision > 0) this.views.resume(this.log.recent);
  }

  watchIndex(onIndexed: () => void): () => IndexedView | null {
    return this.views.watchIndex(onIndexed);
  }

  /** For when the store may have lost writes, so that a revision may have been used again. */
  distrustStore(): void {
    this.log.distrust();
  }

  /** Looks for other daemons' changes. While the store is away, the links stay as last known. */
  async refresh(): Promise<void> {
    if (this.options.repairEverywhere && !this.isClosed) await this.reload().catch(ignore);
  }

  /** Resolves once this daemon's groups fit the stored network, and names those that each last revision affected. */
  async catchUp(revision: number, count: number): Promise<string[][]> {
    await this.reload();
    const affectedAt = async (one: number): Promise<string[]> => {
      const first = await this.repairsOf(one);
      if (first && first.failure === undefined) return first.affected;
      return [...(first?.affected ?? []), ...affectedBy(await this.users.repair(this.view))];
    };
    return Promise.all(Array.from({ length: count }, (_, at) => affectedAt(revision - count + 1 + at)));
  }

  /**
   * A bad update is an `InputError`, UNKNOWN_NODE or LIMIT. Updates apply in the order of the calls. Repeating one is
   * safe, and awaits its repairs.
   */
  async update(update: NetworkUpdate): Promise<Result<"network.update">> {
    const storing = new Promise<Stored>((resolve, reject) => this.waiting.push({ update, resolve, reject }));
    this.lastStoring = storing;
    void this.storeSoon();
    const { revision, affected } = await storing;
    return { revision, affected: await affected };
  }

  /** Resolves once the updates so far are stored or refused, and other daemons' are known. */
  async settle(): Promise<void> {
    await this.lastStoring.catch(ignore);
    await this.refresh();
  }

  /** The view that an update would lead to. It throws as `update` does. */
  preview(update: NetworkUpdate): NetworkView {
    const { view: current, options } = this;
    const patch = planUpdate(current.changes, update, current.storedRevision + 1, options);
    return current.next(
      current.storedRevision,
      current.changes.with(patch),
      patch,
      options.runtime.steadyMs(),
    );
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.retry.close();
    await Promise.all([this.turns.run(ignore), this.views.close()]);
  }

  private async storeWaiting(): Promise<void> {
    const { repairEverywhere } = this.options;
    const batch = takeBatch(this.waiting, this.log);
    if (this.waiting.length > 0) void this.storeSoon();
    if (batch.length === 0) return;
    try {
      if (this.isClosed) throw unavailable("the daemon is stopping");
      if (this.isInDoubt || repairEverywhere) await this.orUnavailable(this.load());
      const before = this.view.storedRevision;
      const outcomes = await this.store(batch.map(({ update }) => update));
      const affectedFor = this.awaitRepairs(outcomes, before);
      for (const [at, outcome] of outcomes.entries()) {
        if ("error" in outcome) batch[at].reject(outcome.error);
        else batch[at].resolve({ revision: outcome.revision, affected: affectedFor(outcome) });
      }
    } catch (error) {
      for (const { reject } of batch) reject(error);
    }
  }

  /** Gives a way to learn what an update of the batch affected. One that changed nothing still awaits repairs. */
  private awaitRepairs(
    outcomes: readonly Outcome[],
    before: number,
  ): (update: Accepted) => Promise<string[]> {
    const { repairEverywhere, logger } = this.options;
    const { storedRevision: last } = this.view;
    const newCount = outcomes.filter((outcome) => "isNew" in outcome && outcome.isNew).length;
    if (newCount > 0) logger.info({ revision: last, updates: newCount }, "the network changed");
    if (!repairEverywhere) {
      return ({ revision, isNew }) =>
        ((isNew && this.repairsOf(revision)) || this.users.repair(this.view)).then(affectedBy);
    }
    let asking: Promise<string[][]> | undefined;
    return async ({ revision, isNew }) => {
      // After a conflict, the revision that another daemon took may have been for the same update.
      asking ??= repairEverywhere(last, newCount || Number(last !== before));
      const lists = await asking;
      return isNew || newCount === 0 ? (lists.at(revision - last - 1) ?? []) : [];
    };
  }

  private async store(updates: readonly NetworkUpdate[]): Promise<Outcome[]> {
    for (let conflicts = 0; ; conflicts++) {
      const { storedRevision, changes } = this.view;
      const { steps, outcomes } = planBatch(updates, this.log, storedRevision, this.options);
      try {
        if (steps.length > 0) await this.log.write(steps);
        return outcomes;
      } catch (error) {
        // Planned again on top of their own write, updates that took effect could be refused.
        const mayBeConflict =
          error instanceof RefusedWrite && this.options.repairEverywhere && conflicts < MAX_CONFLICTS;
        if (mayBeConflict) await this.orUnavailable(this.load());
        const isSame = this.view.changes === changes && this.view.storedRevision === storedRevision;
        if (isSame) throw this.doubt(error);
      }
    }
  }

  private async load(): Promise<void> {
    await this.log.read();
    this.isInDoubt = false;
  }

  private repairsOf(revision: number): Promise<Repairs> | undefined {
    return this.repairings.findLast((one) => one.after < revision && revision <= one.revision)?.repairs;
  }

  private advance(revision: number, step: Step): void {
    const after = Math.min(this.view.storedRevision, revision - 1);
    const startMs = this.options.runtime.steadyMs();
    this.repairings.push({ after, revision, startMs, repairs: this.views.advance(revision, step) });
    while (this.repairings[0].startMs < startMs - REPAIR_MEMORY_MS) this.repairings.shift();
  }

  /** A group whose store fails logs that itself, and is repaired when it reloads. */
  private async repairUnasked(view: NetworkView): Promise<Repairs> {
    const repairs = await this.users.repair(view);
    const { failure } = repairs;
    if (failure !== undefined && !(failure instanceof SteinerError)) {
      this.options.logger.error({ err: failure }, "a repair failed");
    }
    return repairs;
  }

  private async orUnavailable(storing: Promise<void>): Promise<void> {
    try {
      await storing;
    } catch (error) {
      throw this.doubt(error);
    }
  }

  private doubt(cause: unknown): SteinerError {
    this.options.logger.error({ err: cause }, "the store failed; reloading the link changes");
    this.isInDoubt = true;
    this.log.distrust();
    this.reloadLater();
    return isFull(cause) ? cause : unavailable("the store failed, and the network may have changed");
  }

  private reloadLater(): void {
    this.retry.later(() => this.reload().catch(() => this.reloadLater()));
  }
}

function affectedBy({ affected, failure }: Repairs): string[] {
  if (failure !== undefined) throw failure;
  return affected;
}

function unavailable(cause: string): SteinerError {
  return new SteinerError("UNAVAILABLE", `${cause}; it is safe to send the same update again`);
}
