import type { Logger } from "pino";
import { SteinerError } from "../../core/protocol/errors.ts";
import type { Result } from "../../core/protocol/methods.ts";
import { ignore, Lock } from "../runtime/lock.ts";
import { Retry } from "../runtime/retry.ts";
import { isFull } from "../stores/faults.ts";
import { applyUpdates, type ChangedLinks, type LinkUpdate } from "./changed-links.ts";
import { IndexRebuilder, type RebuilderOptions } from "./index-rebuilder.ts";
import { LinkLog, type LinkLogOptions } from "./link-log.ts";
import { type IndexedView, NetworkView } from "./network-view.ts";

const RELOAD_DELAY_MS = 250;
/** How often an update starts again because another daemon took its revision. */
const MAX_CONFLICTS = 20;
/** Longer than the daemon that made a revision goes on asking what it affected. */
const REPAIR_MEMORY_MS = 90_000;

/** Has every daemon `catchUp`, and names the groups that a new revision affected. */
export type RepairEverywhere = (revision: number, isNew: boolean) => Promise<string[]>;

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

export interface LiveNetworkOptions extends RebuilderOptions, LinkLogOptions {
  readonly logger: Pick<Logger, "info" | "warn" | "error">;
  /** Given when other daemons share the store, and may change the links too. */
  readonly repairEverywhere?: RepairEverywhere;
}

/** Brings every group onto a view. Never rejects. */
export type RepairGroups = (view: NetworkView) => Promise<Repairs>;

/**
 * The network's links as they are now.
 *
 *     update -> check -> store -> new view -> groups repaired -> reply
 *                                          -> index rebuilt -> new view -> trees improved
 *
 * A revision is stored before any group hears of it, so after a crash no group is ahead of the links.
 */
export class LiveNetwork {
  /** The latest links that have an index. They are the live ones unless an index is being built. */
  lastIndexed: IndexedView;
  private readonly log: LinkLog;
  private readonly rebuilder: IndexRebuilder;
  private current: NetworkView;
  /** Revisions are read and written one at a time. Their repairs overlap. */
  private readonly turns = new Lock();
  /** Takes up the store's links, or puts back those that it has lost. */
  readonly reload = this.turns.shared(() => this.load());
  /** A daemon may find a revision by itself before it is asked what that one affected. */
  private readonly repairings: Repairing[] = [];
  /** After a failed write, which may have applied. */
  private isInDoubt = false;
  private readonly indexWatchers = new Set<() => void>();
  private readonly retry: Retry;
  private isClosed = false;

  /** Starts at the file's links: `reload` before use. */
  constructor(
    private readonly options: LiveNetworkOptions,
    private readonly repairGroups: RepairGroups,
    private readonly onOutdatedIndex: (indexed: IndexedView) => void,
  ) {
    this.retry = new Retry(options.runtime, RELOAD_DELAY_MS);
    this.log = new LinkLog(options, (revision, changes, keys) => this.advance(revision, changes, keys));
    this.rebuilder = new IndexRebuilder(options, (view) => this.takeUpIndex(view));
    this.lastIndexed = NetworkView.ofFile(options.network, options.fileIndex);
    this.current = this.lastIndexed;
  }

  get view(): NetworkView {
    return this.current;
  }

  /** Gives a way to get the latest indexed view, once one has all the changes so far. `onIndexed` says when to look. */
  watchIndex(onIndexed: () => void): () => IndexedView | null {
    const { revision } = this.current;
    if (this.lastIndexed.revision < revision) this.indexWatchers.add(onIndexed);
    return () => (this.lastIndexed.revision >= revision ? this.lastIndexed : null);
  }

  /** For when the store may have lost writes, so that a revision may have been used again. */
  distrustStore(): void {
    this.log.distrust();
  }

  /** Looks for other daemons' changes. While the store is away, the links stay as last known. */
  async refresh(): Promise<void> {
    if (this.options.repairEverywhere && !this.isClosed) await this.reload().catch(ignore);
  }

  /** Resolves once this daemon's groups fit the stored links, and names those that `revision` affected. */
  async catchUp(revision: number): Promise<string[]> {
    await this.reload();
    const repairing = this.repairings.findLast((one) => one.after < revision && revision <= one.revision);
    const first = await repairing?.repairs;
    if (first && first.failure === undefined) return first.affected;
    return [...(first?.affected ?? []), ...affectedBy(await this.repairGroups(this.current))];
  }

  /** A bad update is an `InputError` or UNKNOWN_NODE. Repeating a request is safe, and awaits its repairs. */
  async update(updates: readonly LinkUpdate[]): Promise<Result<"network.update">> {
    const { repairEverywhere } = this.options;
    const { revision, repairing } = await this.turns.run(async () => {
      if (this.isClosed) throw unavailable("the daemon is stopping");
      if (this.isInDoubt || repairEverywhere) await this.orUnavailable(this.load());
      const before = this.current.storedRevision;
      const isNew = await this.apply(updates);
      const revision = this.current.storedRevision;
      if (isNew) this.options.logger.info({ revision, links: updates.length }, "links changed");
      if (repairEverywhere) return { revision, repairing: repairEverywhere(revision, revision !== before) };
      const repairs = (isNew && this.repairings.at(-1)?.repairs) || this.repairGroups(this.current);
      return { revision, repairing: repairs.then(affectedBy) };
    });
    return { revision, affected: await repairing };
  }

  listChanges(): Result<"network.changes"> {
    const { storedRevision: revision, changes } = this.current;
    return { revision, links: [...changes.sortBy((_link, key) => key).values()] };
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.retry.close();
    await Promise.all([this.turns.run(ignore), this.rebuilder.close()]);
  }

  /** Tells whether it stored a revision. */
  private async apply(updates: readonly LinkUpdate[]): Promise<boolean> {
    for (let conflicts = 0; ; conflicts++) {
      const before = this.current;
      const links = applyUpdates(before.network, before.changes, updates);
      if (links.length === 0) return false;
      try {
        await this.log.write(links);
        return true;
      } catch (error) {
        const mayBeConflict = this.options.repairEverywhere && conflicts < MAX_CONFLICTS;
        if (mayBeConflict) await this.orUnavailable(this.load());
        if (this.current.revision === before.revision) throw this.doubt(error);
      }
    }
  }

  private async load(): Promise<void> {
    await this.log.read();
    this.isInDoubt = false;
  }

  private advance(storedRevision: number, changes: ChangedLinks, keys: Iterable<string>): void {
    const after = Math.min(this.current.storedRevision, storedRevision - 1);
    this.current = this.current.next(storedRevision, changes, keys);
    this.lookForIndex();
    const startMs = this.options.runtime.steadyMs();
    this.repairings.push({ after, revision: storedRevision, startMs, repairs: this.repairUnasked() });
    while (this.repairings[0].startMs < startMs - REPAIR_MEMORY_MS) this.repairings.shift();
  }

  private takeUpIndex(built: IndexedView): void {
    if (this.current.index) return;
    if (built.revision > this.lastIndexed.revision) this.lastIndexed = built;
    if (this.lookForIndex()) void this.repairUnasked();
    else this.onOutdatedIndex(this.lastIndexed);
  }

  private lookForIndex(): boolean {
    const indexed = this.rebuilder.follow(this.current);
    if (indexed) [this.current, this.lastIndexed] = [indexed, indexed];
    for (const onIndexed of this.indexWatchers) onIndexed();
    if (indexed) this.indexWatchers.clear();
    return indexed !== null;
  }

  /** A group whose store fails logs that itself, and is repaired when it reloads. */
  private async repairUnasked(): Promise<Repairs> {
    const repairs = await this.repairGroups(this.current);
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
    return isFull(cause) ? cause : unavailable("the store failed, and the links may have changed");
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
