import { pairOf } from "../../core/network/live-graph.ts";
import type { Timer } from "../runtime/runtime.ts";
import { DEFAULT_HOLD_DOWN_MS, HoldDown } from "./hold-down.ts";
import { IndexRebuilder, type RebuilderOptions } from "./index-rebuilder.ts";
import type { LinkLogOptions, RecentChange, Step } from "./link-log.ts";
import { type IndexedView, NetworkView } from "./network-view.ts";

/** Links that come to rest within this time of each other are let go together. */
const LEAST_RELEASE_GAP_MS = 50;

export interface ViewsOptions extends RebuilderOptions, Pick<LinkLogOptions, "network"> {
  readonly holdDownMs?: number;
}

/** What follows the network. */
export interface ViewUsers<Repairs> {
  /** Brings the groups onto a view. It is called with each, in order, and never rejects. */
  repair(view: NetworkView): Promise<Repairs>;
  /** Some links have come to rest. */
  improve(): void;
}

/** Makes one view after another: for each revision, for each index that is built, and as links come to rest. */
export class Views<Repairs> {
  current: NetworkView;
  /** The latest that has an index. It is the current one unless an index is being built. */
  lastIndexed: IndexedView;
  private readonly rebuilder: IndexRebuilder;
  private readonly holdDownMs: number;
  private readonly indexWatchers = new Set<() => void>();
  private lastRepairs: Promise<unknown> = Promise.resolve();
  private releaseTimer: Timer | undefined;
  /** One that has none of the restless links' changes, so that there is no need to look again. */
  private checkedIndex: IndexedView | null = null;
  private isClosed = false;

  constructor(
    private readonly options: ViewsOptions,
    private readonly users: ViewUsers<Repairs>,
  ) {
    // Starting a thread would take the processor from the repairs.
    const buildIndex: ViewsOptions["buildIndex"] = (graph, signal) =>
      this.lastRepairs.then(() => {
        signal.throwIfAborted();
        return options.buildIndex(graph, signal);
      });
    this.rebuilder = new IndexRebuilder({ ...options, buildIndex }, (view) => this.takeUpIndex(view));
    this.holdDownMs = options.holdDownMs ?? DEFAULT_HOLD_DOWN_MS;
    this.lastIndexed = NetworkView.ofFile(options.network, options.fileIndex);
    this.current = this.lastIndexed;
  }

  advance(storedRevision: number, { patch, changes }: Step): Promise<Repairs> {
    const view = this.current.next(storedRevision, changes, patch, this.options.runtime.steadyMs());
    this.rebuilder.follow(view);
    return this.show(view);
  }

  /** For a daemon that has just read the stored changes. Only the last few of them count as news. */
  resume(recent: readonly RecentChange[]): void {
    const { changes, names, revision } = this.current;
    const dueTimes: [pair: number, time: number][] = [];
    for (const [time, id, otherId] of recent) {
      for (const link of otherId === undefined ? changes.linksAt(id) : [changes.linkAt(id, otherId)])
        if (link)
          dueTimes.push([
            pairOf(names.findStored(link.from), names.findStored(link.to)),
            time + this.holdDownMs,
          ]);
    }
    this.releaseTimer?.cancel();
    [this.releaseTimer, this.checkedIndex] = [undefined, null];
    void this.show(this.current.withHoldDown(HoldDown.resuming(dueTimes, revision)));
  }

  /** Gives a way to get the latest indexed view, once one has all the changes so far. `onIndexed` says when to look. */
  watchIndex(onIndexed: () => void): () => IndexedView | null {
    const { revision } = this.current;
    if (this.lastIndexed.revision < revision) this.indexWatchers.add(onIndexed);
    return () => (this.lastIndexed.revision >= revision ? this.lastIndexed : null);
  }

  close(): Promise<void> {
    this.isClosed = true;
    this.releaseTimer?.cancel();
    return this.rebuilder.close();
  }

  private takeUpIndex(built: IndexedView): void {
    if (this.current.index) return;
    if (built.revision > this.lastIndexed.revision) this.lastIndexed = built;
    void this.show(this.current);
  }

  /** Makes a view the current one, with an index if there is one of its links. */
  private show(view: NetworkView): Promise<Repairs> {
    const indexed = this.rebuilder.find(view);
    this.current = indexed ?? view;
    if (indexed) this.lastIndexed = indexed;
    const repairs = this.users.repair(this.current);
    this.lastRepairs = repairs;
    for (const onIndexed of this.indexWatchers) onIndexed();
    if (indexed) this.indexWatchers.clear();
    this.releaseLater();
    return repairs;
  }

  /** A link is let go once it is quiet and in an index, on which trees can then be improved. */
  private releaseLater(): void {
    const { runtime } = this.options;
    if (this.releaseTimer || this.isClosed || this.checkedIndex === this.lastIndexed) return;
    const earliestMs = this.current.holdDown.earliestChangeMs(this.lastIndexed.revision);
    this.checkedIndex = earliestMs === Infinity ? this.lastIndexed : null;
    if (earliestMs === Infinity) return;
    const delayMs = Math.max(LEAST_RELEASE_GAP_MS, earliestMs + this.holdDownMs - runtime.steadyMs());
    this.releaseTimer = runtime.after(delayMs, () => this.release());
  }

  private release(): void {
    const { current, lastIndexed, holdDownMs } = this;
    const { runtime } = this.options;
    const holdDown = current.holdDown.release(
      lastIndexed.revision,
      runtime.steadyMs() - holdDownMs,
      runtime.wallMs(),
    );
    this.releaseTimer = undefined;
    if (holdDown === current.holdDown) this.releaseLater();
    else {
      void this.show(current.withHoldDown(holdDown));
      this.users.improve();
    }
  }
}
