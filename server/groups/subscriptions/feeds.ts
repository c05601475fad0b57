import type { FeedEvent } from "../requests.ts";

const INTERRUPTED: FeedEvent = { kind: "interrupted" };

/** At a group's owner: the daemons that have subscribers to it. Each hears a diff once, however many it has. */
export class Feeds {
  private readonly daemonsByGroup = new Map<string, Set<string>>();
  /** Those that have had a feed, and whether each was missing at the last look. */
  private readonly wasAbsent = new Map<string, boolean>();

  constructor(private readonly send: (daemon: string, group: string, event: FeedEvent) => void) {}

  add(group: string, daemon: string): void {
    this.daemonsByGroup.set(group, (this.daemonsByGroup.get(group) ?? new Set<string>()).add(daemon));
    this.wasAbsent.set(daemon, false);
  }

  remove(group: string, daemon: string): boolean {
    const daemons = this.daemonsByGroup.get(group);
    const wasThere = daemons?.delete(daemon) ?? false;
    if (daemons?.size === 0) this.daemonsByGroup.delete(group);
    return wasThere;
  }

  /** After anything but a diff, the daemons ask again. */
  tell(group: string, event: FeedEvent): void {
    const daemons = this.daemonsByGroup.get(group);
    if (event.kind !== "diff") this.daemonsByGroup.delete(group);
    for (const daemon of daemons ?? []) this.send(daemon, group, event);
  }

  end(group: string): void {
    this.tell(group, INTERRUPTED);
  }

  /** Ends the feeds of daemons that were missing at the last call too: a new one takes a moment to be listed. */
  keepOnly(live: readonly string[]): void {
    for (const [daemon, wasAbsent] of this.wasAbsent) {
      this.wasAbsent.set(daemon, !live.includes(daemon));
      if (!wasAbsent || live.includes(daemon)) continue;
      this.wasAbsent.delete(daemon);
      // It is told, in case it is there after all.
      for (const group of this.daemonsByGroup.keys())
        if (this.remove(group, daemon)) this.send(daemon, group, INTERRUPTED);
    }
  }
}
