import type { MethodName } from "../../core/protocol/methods.ts";

/** What makes it safe to send a call again when its fate is unknown. */
export type RepeatSafety = "key" | "read" | "none";

export const REPEAT_SAFETY: Readonly<Record<MethodName, RepeatSafety>> = {
  "group.join": "key",
  "group.leave": "key",
  "group.change": "key",
  // A repeat of these could undo what another client did in between.
  "group.create": "none",
  "group.delete": "none",
  "network.update": "none",
  // These belong to one socket, and a subscription asks again from its latest position.
  "group.subscribe": "none",
  "group.unsubscribe": "none",
  "groups.subscribe": "none",
  "groups.unsubscribe": "none",
  "rpc.discover": "read",
  "group.get": "read",
  "group.forwarding": "read",
  "group.delays": "read",
  "group.list": "read",
  "group.history": "read",
  "access.info": "read",
  "network.info": "read",
  "network.changes": "read",
  "network.links": "read",
  "network.map": "read",
  "network.nodes": "read",
  "solve.tree": "read",
  "solve.forest": "read",
  "solve.tour": "read",
  "solve.median": "read",
  "solve.center": "read",
  "solve.facilities": "read",
};

/** The daemon keeps a key for five minutes. The fifth is left for the last attempt to reach it. */
export const KEY_USE_MS = 4 * 60_000;

/** Keys are stored with each write, so they are short: 96 random bits for the client, and a count. */
export function keyMaker(): () => string {
  const words = crypto.getRandomValues(new Uint32Array(3));
  const prefix = Array.from(words, (word) => word.toString(36).padStart(7, "0")).join("");
  let count = 0;
  return () => prefix + (count++).toString(36);
}

const LEAST_STREAK = 3;

/** Tells when one daemon has kept answering UNAVAILABLE about one subject, though it may serve others. */
export class UnavailableStreaks {
  private readonly patienceMs: number;
  private readonly streaks = new Map<string, { sinceMs: number; length: number }>();

  constructor(patienceMs: number) {
    this.patienceMs = patienceMs;
  }

  /** Whether it is time to try another daemon. */
  extend(subject: string): boolean {
    const streak = this.streaks.get(subject) ?? { sinceMs: performance.now(), length: 0 };
    this.streaks.set(subject, streak);
    return ++streak.length >= LEAST_STREAK && performance.now() - streak.sinceMs >= this.patienceMs;
  }

  end(subject: string): void {
    this.streaks.delete(subject);
  }

  clear(): void {
    this.streaks.clear();
  }
}
