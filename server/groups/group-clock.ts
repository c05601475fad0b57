import { CLOCK_TOLERANCE_MS } from "./state/cost-history.ts";

/** A wait for the store, or a pause of the process, of this length may have kept a renewal from arriving. */
const LEAST_STALL_MS = 500;
/** After an interruption, holders get this many times its length to renew, up to their `ttlMs`. */
const GRACE_FACTOR = 4;
/** So that restarts and handovers cannot keep a long hold alive for ever. */
const MAX_GRACE_MS = 5 * 60_000;
/** The first release stored no `ttlMs`. */
const GRACE_WITHOUT_TTL_MS = 3000;
export const TICK_MS = 100;

export interface TimeSources {
  /** Milliseconds since 1970. It may be set, forward or back. */
  readonly wallMs: () => number;
  /** From any origin. It is never set. */
  readonly steadyMs: () => number;
}

/** The time as groups need it: the wall clock, how far that has been set, and when holds could not be renewed. */
export class GroupClock {
  /** The sum of the wall clock's steps, as of the last `now`. */
  steppedMs = 0;
  private readonly sources: TimeSources;
  /** The wall clock less the steady one, as last read. It drifts slowly. */
  private originMs: number;
  /** Each ends later than the one before, and has less grace. */
  private interruptions: { readonly endMs: number; readonly graceMs: number }[] = [];
  private lastTickMs = performance.now();
  private outageStartMs: number | null = null;

  constructor(sources: TimeSources) {
    this.sources = sources;
    this.originMs = sources.wallMs() - sources.steadyMs();
  }

  now(): number {
    const { wallMs, steadyMs } = this.sources;
    const beforeMs = steadyMs();
    const now = wallMs();
    const originMs = now - beforeMs;
    if (Math.abs(originMs - this.originMs) > CLOCK_TOLERANCE_MS) {
      // The process was paused between the two readings.
      if (steadyMs() - beforeMs > CLOCK_TOLERANCE_MS / 2) return this.now();
      const steppedMs = Math.round(this.steppedMs + originMs - this.originMs);
      this.steppedMs = Math.abs(steppedMs) > CLOCK_TOLERANCE_MS ? steppedMs : 0;
    }
    this.originMs = originMs;
    return now;
  }

  /** For `graceLeftMs`. */
  steadyMs(): number {
    return this.sources.steadyMs();
  }

  /** Call it every `TICK_MS`. */
  tick(isStoreAvailable: boolean): void {
    this.now();
    this.notePause();
    if (this.outageStartMs !== null) this.noteStall(this.steadyMs() - this.outageStartMs, true);
    this.outageStartMs = isStoreAvailable ? null : (this.outageStartMs ?? this.steadyMs());
  }

  /** For a wait that has just ended. One that has failed counts however short it was. */
  noteStall(durationMs: number, hasFailed = false): void {
    if (durationMs < LEAST_STALL_MS && !hasFailed) return;
    const endMs = this.steadyMs();
    const graceMs = Math.min(MAX_GRACE_MS, GRACE_FACTOR * Math.max(durationMs, LEAST_STALL_MS));
    const outlasts = (one: { endMs: number; graceMs: number }) => one.endMs + one.graceMs > endMs + graceMs;
    this.interruptions = [...this.interruptions.filter(outlasts), { endMs, graceMs }];
  }

  /** How long a hold that is due must still be kept. Nobody knows how long its group was away before loading. */
  graceLeftMs(ttlMs: number | undefined, loadedAtMs: number): number {
    this.notePause();
    const mostMs = Math.min(ttlMs ?? GRACE_WITHOUT_TTL_MS, MAX_GRACE_MS);
    let untilMs = loadedAtMs + mostMs;
    for (const { endMs, graceMs } of this.interruptions) {
      untilMs = Math.max(untilMs, endMs + Math.min(graceMs, mostMs));
    }
    return untilMs - this.steadyMs();
  }

  private notePause(): void {
    const tickMs = performance.now();
    this.noteStall(tickMs - this.lastTickMs - TICK_MS);
    this.lastTickMs = tickMs;
  }
}
