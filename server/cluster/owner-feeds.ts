import type { Tree } from "../../core/protocol/messages.ts";
import type { GroupService, SubscribeRequest, Subscriber } from "../groups/group-service.ts";
import type { FeedEvent, Post, Start } from "./messages.ts";

/** A subscription to a session. It first collects what its subscriber missed, and may then stay as a feed. */
class Tap implements Subscriber {
  readonly missed: string[] = [];
  missingCount = 0;
  epoch = "";
  emit: ((event: FeedEvent) => void) | null = null;

  diff(_group: string, json: string): void {
    if (this.missed.length < this.missingCount) this.missed.push(json);
    else this.emit?.({ kind: "diff", json });
  }

  reset(tree: Tree): void {
    this.epoch = tree.epoch;
    this.emit?.({ kind: "interrupted" });
  }

  deleted(): void {
    this.emit?.({ kind: "deleted", epoch: this.epoch });
  }
}

/** One bucket's feeds at its owner: one for each group and daemon, however many subscribe there. */
export class OwnerFeeds {
  private readonly sessions: GroupService;
  private readonly daemonId: string;
  private readonly post: Post;
  private readonly tapsByDaemon = new Map<string, Map<string, Tap>>();
  private isEnded = false;

  constructor(sessions: GroupService, daemonId: string, post: Post) {
    this.sessions = sessions;
    this.daemonId = daemonId;
    this.post = post;
  }

  get daemons(): Iterable<string> {
    return this.tapsByDaemon.keys();
  }

  /** A feed that is already there began no later than this subscriber, and so covers it. */
  async follow(daemon: string, request: SubscribeRequest): Promise<Start> {
    const { group, since } = request;
    const tap = new Tap();
    const { reply, resume } = await this.sessions.subscribe(request, tap);
    tap.epoch = reply.epoch;
    tap.missingCount = reply.recovered && since ? reply.version - since.version : 0;
    const isFeed = !this.isEnded && !this.tapsByDaemon.get(daemon)?.has(group);
    if (isFeed) this.keep(daemon, group, tap);
    resume();
    if (!isFeed) this.detach(group, tap);
    const missed = tap.missed.splice(0);
    // Diffs are missing when the session has replaced a long backlog with a reset.
    if (this.isEnded || missed.length < tap.missingCount) this.interrupt(daemon, group);
    tap.missingCount = 0;
    return { ...reply, missed, owner: this.daemonId };
  }

  unfollow(daemon: string, group: string): void {
    const taps = this.tapsByDaemon.get(daemon);
    const tap = taps?.get(group);
    if (!taps || !tap) return;
    taps.delete(group);
    if (taps.size === 0) this.tapsByDaemon.delete(daemon);
    this.detach(group, tap);
  }

  /** Resolves when the group's earlier requests have been stored and told. */
  flush(group: string): Promise<void> {
    return this.sessions.unsubscribe(group, new Tap());
  }

  /** The daemon is told, in case it is there after all. */
  endFor(daemon: string): void {
    for (const group of [...(this.tapsByDaemon.get(daemon)?.keys() ?? [])]) {
      this.unfollow(daemon, group);
      this.interrupt(daemon, group);
    }
  }

  end(): void {
    this.isEnded = true;
    for (const daemon of [...this.daemons]) this.endFor(daemon);
  }

  private keep(daemon: string, group: string, tap: Tap): void {
    const taps = this.tapsByDaemon.get(daemon) ?? new Map<string, Tap>();
    this.tapsByDaemon.set(daemon, taps.set(group, tap));
    tap.emit = (event) => {
      if (event.kind === "deleted") this.unfollow(daemon, group);
      this.post(daemon, { type: "event", group, event });
    };
  }

  private detach(group: string, tap: Tap): void {
    tap.emit = null;
    void this.sessions.unsubscribe(group, tap);
  }

  private interrupt(daemon: string, group: string): void {
    this.post(daemon, { type: "event", group, event: { kind: "interrupted" } });
  }
}
