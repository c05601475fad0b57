import type { Tree } from "../../core/protocol/messages.ts";
import { type TreeState, toTree } from "../../core/protocol/tree-state.ts";
import { Backlog } from "./backlog.ts";
import type { Subscriber, Subscription } from "./group-service.ts";
import { isLargeTree, readTree } from "./whole-tree.ts";

/** What one subscriber is owed of one group. It starts paused. */
export class Feed {
  private readonly group: string;
  private readonly subscriber: Subscriber;
  private isPaused = true;
  private isCancelled = false;
  /** Owed in this order: the reset, the backlog, the deletion. */
  private resetTo: TreeState | null = null;
  /** A large reset that has left `resetTo`. Its `tree` is null while it is being read. */
  private largeReset: { tree: Tree | null } | null = null;
  private readonly backlog = new Backlog();
  private isDeletionOwed = false;

  constructor(group: string, subscriber: Subscriber) {
    this.group = group;
    this.subscriber = subscriber;
  }

  /** Puts the diffs from before the subscription first. */
  startWith(missed: readonly string[]): void {
    if (!this.resetTo && !this.isCancelled) this.backlog.prependMissed(missed);
  }

  /** `tree` is the version that the diff leads to. It is null when another diff follows at once. */
  sendDiff(json: string, tree: TreeState | null): void {
    if (!this.isPaused && !this.largeReset) this.subscriber.diff(this.group, json);
    else if (tree && (this.resetTo || this.backlog.isOverLimit)) this.sendReset(tree);
    else this.backlog.push(json);
  }

  /** `tree` is the version that the last diff leads to. */
  sendDiffs(diffs: readonly string[], tree: TreeState): void {
    if (this.resetTo) this.resetTo = tree;
    else this.backlog.appendMissed(diffs);
    this.deliver();
  }

  sendReset(tree: TreeState): void {
    this.clearBacklog();
    this.resetTo = tree;
    this.deliver();
  }

  sendDeletion(): void {
    this.isDeletionOwed = true;
    this.deliver();
  }

  pause(): void {
    this.isPaused = true;
  }

  resume(): void {
    this.isPaused = false;
    this.deliver();
  }

  cancel(): void {
    this.isCancelled = true;
    this.resetTo = null;
    this.clearBacklog();
  }

  /** The subscriber may pause again from inside any of these calls. */
  private deliver(): void {
    while (!this.isPaused) {
      if (this.resetTo) {
        const state = this.resetTo;
        this.resetTo = null;
        if (isLargeTree(state)) void this.readLargeReset(state);
        else this.subscriber.reset(toTree(state));
      } else if (this.largeReset) {
        const { tree } = this.largeReset;
        if (!tree) return;
        this.largeReset = null;
        this.subscriber.reset(tree);
      } else if (!this.backlog.isEmpty) {
        this.subscriber.diff(this.group, this.backlog.take());
      } else if (this.isDeletionOwed) {
        this.isDeletionOwed = false;
        this.subscriber.deleted(this.group);
      } else return;
    }
  }

  private async readLargeReset(state: TreeState): Promise<void> {
    const reset: { tree: Tree | null } = { tree: null };
    this.largeReset = reset;
    reset.tree = await readTree(state);
    if (this.largeReset === reset) this.deliver();
  }

  private clearBacklog(): void {
    this.largeReset = null;
    this.backlog.clear();
  }
}

/** Made apart from the reply, so that a subscription does not keep its first tree alive. */
function controlsOf(feed: Feed): Pick<Subscription, "resume" | "pause"> {
  return { resume: () => feed.resume(), pause: () => feed.pause() };
}

/** The stored side of a session: the last version that a crash cannot undo, and who follows it. */
export class Audience {
  /** Null while the group is not stored. */
  tree: TreeState | null = null;
  private readonly feeds = new Map<Subscriber, Feed>();
  /** Keeps subscribe replies in order, so that the last one a connection gets is the one in force. */
  private earlierReadings: Promise<unknown> | null = null;

  get isEmpty(): boolean {
    return this.feeds.size === 0;
  }

  /** Joins at `tree` before its first await, so that no later diff is missed. `missed` is null if unknown. */
  async add(
    tree: TreeState,
    subscriber: Subscriber,
    missed: Promise<string[] | null> | null,
  ): Promise<Subscription> {
    const feed = new Feed(tree.group, subscriber);
    this.remove(subscriber);
    this.feeds.set(subscriber, feed);
    const catchUp = async () => {
      const diffs = missed && (await missed);
      if (!diffs) return { recovered: false, tree: await readTree(tree) };
      feed.startWith(diffs);
      return { recovered: true };
    };
    const reading = Promise.all([catchUp(), this.earlierReadings]);
    this.earlierReadings = reading.then(
      () => null,
      () => null,
    );
    const [start] = await reading;
    return { reply: { epoch: tree.epoch, version: tree.version, ...start }, ...controlsOf(feed) };
  }

  remove(subscriber: Subscriber): void {
    this.feeds.get(subscriber)?.cancel();
    this.feeds.delete(subscriber);
  }

  /** `tree` is the version that the last diff leads to. */
  advance(tree: TreeState, diffs: readonly string[]): void {
    this.tree = tree;
    if (this.isEmpty) return;
    diffs.forEach((json, at) => {
      for (const feed of this.feeds.values()) feed.sendDiff(json, at === diffs.length - 1 ? tree : null);
    });
  }

  /** Moves on by several diffs at once, or by a reset where they are unknown. */
  jump(tree: TreeState, diffs: readonly string[] | null): void {
    this.tree = tree;
    for (const feed of this.feeds.values()) {
      if (diffs) feed.sendDiffs(diffs, tree);
      else feed.sendReset(tree);
    }
  }

  /** Drops every feed without a word. */
  abandon(): void {
    for (const feed of this.feeds.values()) feed.cancel();
    this.feeds.clear();
  }

  dismiss(): void {
    const feeds = [...this.feeds.values()];
    this.tree = null;
    this.feeds.clear();
    for (const feed of feeds) feed.sendDeletion();
  }
}
