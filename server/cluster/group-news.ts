import { EventEmitter } from "eventemitter3";
import type { GroupPage, ListRequest } from "../groups/requests.ts";
import type { Coordinator } from "../stores/coordinator.ts";
import type { Post } from "./messages.ts";

/** Tells this daemon's watchers of the groups that are created on any daemon. */
export class GroupNews {
  private readonly watchers = new EventEmitter<{ group: [group: string] }>();
  private knownDaemons: readonly string[] = [];
  private mayHaveMissed = false;
  private isListing = false;

  constructor(
    private readonly coordinator: Coordinator,
    private readonly post: Post,
    private readonly list: (request: ListRequest) => Promise<GroupPage>,
  ) {}

  watch(listener: (group: string) => void): () => void {
    const ownListener = (group: string) => listener(group);
    this.watchers.on("group", ownListener);
    return () => this.watchers.off("group", ownListener);
  }

  broadcast(group: string): void {
    for (const daemon of this.coordinator.liveDaemons()) this.post(daemon, { type: "created", group });
  }

  announce(group: string): void {
    this.watchers.emit("group", group);
  }

  noteLoss(): void {
    this.mayHaveMissed = true;
  }

  /** A daemon that has gone may have left news unsent, and a new one has been sent none. */
  noteDaemons(): void {
    const live = this.coordinator.liveDaemons();
    if (this.knownDaemons.some((daemon) => !live.includes(daemon))) this.noteLoss();
    for (const daemon of live)
      if (!this.knownDaemons.includes(daemon)) this.post(daemon, { type: "greeting" });
    this.knownDaemons = [...live];
  }

  /** After a loss, announces every group. When that fails, the next call tries again. */
  async makeUpForLoss(): Promise<void> {
    if (!this.mayHaveMissed || this.isListing) return;
    this.mayHaveMissed = false;
    if (this.watchers.listenerCount("group") === 0) return;
    this.isListing = true;
    try {
      let after: string | undefined;
      do {
        const page = await this.list({ after });
        for (const { group } of page.groups) this.announce(group);
        after = page.next;
      } while (after !== undefined);
    } catch {
      this.noteLoss();
    }
    this.isListing = false;
  }
}
