import type { Pausing } from "../../core/graph/pausing.ts";
import { limitHeapHeadroom } from "./heap-headroom.ts";

const SLICE_MS = 4;
/** Enough for a small request to run in one piece. */
const MIN_TURN_MS = 0.25;
/** A repair that ends in these leaves only young garbage. Many at once, in turns, took a quarter longer. */
const BACKGROUND_TURNS_IN_A_ROW = 8;

/** Something with work that can be cut short, such as a group. */
export interface Runnable {
  /** While clients wait for it, it goes before background work. */
  readonly urgentCount: number;
  /** The scheduler's own note of whose turn it runs in. */
  party?: Party;
  /** Does one step at least. It wakes itself again if work is left. */
  work(isOver: () => boolean): void;
}

/** Those whose work shares one turn, however many runnables it fills: a connection, say. */
export class Party {
  readonly ready = new Set<Runnable>();
}

/**
 * Shares the processor. All runnables take turns within one slice, which starts once the sockets have been read.
 * So the event loop waits for one slice however many groups are busy, and a group's requests run together, while
 * its tree is in the processor's cache.
 *
 * Runnables that clients wait for go first, and their parties share the time equally. While there is background
 * work too, it gets half of the slice, so neither kind starves.
 */
export class Scheduler {
  private readonly busyParties = new Set<Party>();
  private readonly background = new Party();
  /** Whose requests are coming in. Outside `actFor`, that is the daemon itself, or another daemon. */
  private current = new Party();
  private isSliceDue = false;
  private turnEndMs = 0;
  /** The background work that the last slice cut short. */
  private unfinished: { readonly runnable: Runnable; turnCount: number } | null = null;

  constructor(private readonly time: { steadyMs(): number; soon(action: () => void): void }) {}

  /** The requests that `action` makes before it returns are this party's. */
  actFor(party: Party, action: () => void): void {
    const outer = this.current;
    this.current = party;
    try {
      action();
    } finally {
      this.current = outer;
    }
  }

  wake(runnable: Runnable, hasNewRequest: boolean): void {
    const { background, current } = this;
    const earlier = runnable.party ?? background;
    let party = runnable.urgentCount > 0 ? earlier : background;
    // A runnable that several parties wait for runs in the turn of the one with fewer runnables.
    const isShared = runnable.urgentCount > 1 && party !== background;
    if (hasNewRequest && !(isShared && party.ready.size <= current.ready.size)) party = current;
    if (party !== earlier) earlier.ready.delete(runnable);
    runnable.party = party;
    party.ready.add(runnable);
    if (party !== background) this.busyParties.add(party);
    this.requestSlice();
  }

  /** Does work in steps, for a client. */
  run<Result>(steps: Pausing<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      const work = (isOver: () => boolean) => {
        try {
          let step = steps.next();
          while (!step.done && !isOver()) step = steps.next();
          if (step.done) resolve(step.value);
          else this.wake(runnable, false);
        } catch (error) {
          reject(error);
        }
      };
      const runnable = { urgentCount: 1, work };
      this.wake(runnable, true);
    });
  }

  private requestSlice(): void {
    if (this.isSliceDue) return;
    this.isSliceDue = true;
    this.time.soon(() => this.runSlice());
  }

  private runSlice(): void {
    limitHeapHeadroom();
    const { busyParties, background, time } = this;
    const hasBackground = background.ready.size > 0;
    const shareMs = hasBackground && busyParties.size > 0 ? SLICE_MS / 2 : SLICE_MS;
    const requestsEndMs = time.steadyMs() + shareMs;
    for (const party of busyParties) {
      const nowMs = time.steadyMs();
      if (nowMs > requestsEndMs) break;
      this.runParty(
        party,
        Math.min(requestsEndMs, nowMs + Math.max(MIN_TURN_MS, shareMs / busyParties.size)),
      );
      busyParties.delete(party);
      if (party.ready.size > 0) busyParties.add(party);
    }
    if (hasBackground) this.runBackground(time.steadyMs() + shareMs);
    this.isSliceDue = false;
    if (busyParties.size + background.ready.size > 0) this.requestSlice();
  }

  private runBackground(endMs: number): void {
    const { background, unfinished } = this;
    this.turnEndMs = endMs;
    if (unfinished && background.ready.delete(unfinished.runnable)) {
      if (++unfinished.turnCount === BACKGROUND_TURNS_IN_A_ROW) this.unfinished = null;
      unfinished.runnable.work(this.isTurnOver);
      if (this.isTurnOver()) return;
    }
    const last = this.runParty(background, endMs);
    this.unfinished = last && background.ready.has(last) ? { runnable: last, turnCount: 1 } : null;
  }

  /** Gives the runnable that was at work when the time ran out. */
  private runParty({ ready }: Party, endMs: number): Runnable | null {
    this.turnEndMs = endMs;
    for (const runnable of ready) {
      ready.delete(runnable);
      runnable.work(this.isTurnOver);
      if (this.isTurnOver()) return runnable;
    }
    return null;
  }

  private readonly isTurnOver = (): boolean => this.time.steadyMs() > this.turnEndMs;
}
