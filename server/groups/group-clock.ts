import type { Runtime } from "../runtime/runtime.ts";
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

export type TimeSources = Pick<Runtime, "wallMs" | "steadyMs">;

/** When holds could not be renewed. Each ends later than the one before, and has less grace. */
type Interruptions = readonly { readonly endMs: number; readonly graceMs: number }[];

export interface ClockReading {
  /** The wall clock. */
  readonly now: number;
  readonly steadyMs: number;
  /** The sum of the wall clock's steps. */
  readonly steppedMs: number;
  readonly interruptions: Interruptions;
}

/** How long a hold that is due must still be kept. Nobody knows how long its group was away before loading. */
export function graceLeftMs(reading: ClockReading, ttlMs: number | undefined, loadedAtMs: number): number {
  const mostMs = Math.min(ttlMs ?? GRACE_WITHOUT_TTL_MS, MAX_GRACE_MS);
  let untilMs = loadedAtMs + mostMs;
  for (const { endMs, graceMs } of reading.interruptions)
    untilMs = Math.max(untilMs, endMs + Math.min(graceMs, mostMs));
  return untilMs - reading.steadyMs;
}

/** The time as groups need it: the wall clock, how far that has been set, and when holds could not be renewed. */
export class GroupClock {
  private steppedMs = 0;
  private tickedSteppedMs = 0;
  /** The wall clock less the steady one, as last read. It drifts slowly. */
  private originMs: number;
  private interruptions: Interruptions = [];
  private lastReadMs: number;
  private outageStartMs: number | null = null;

  /** Pauses of the process are measured by `runtime`, whatever time the groups run on. */
  constructor(
    private readonly sources: TimeSources,
    private readonly runtime: Runtime,
  ) {
    this.originMs = sources.wallMs() - sources.steadyMs();
    this.lastReadMs = runtime.steadyMs();
  }

  read(): ClockReading {
    const { sources, runtime } = this;
    const steadyMs = sources.steadyMs();
    const now = sources.wallMs();
    const originMs = now - steadyMs;
    if (Math.abs(originMs - this.originMs) > CLOCK_TOLERANCE_MS) {
      // The process was paused between the two readings.
      if (sources.steadyMs() - steadyMs > CLOCK_TOLERANCE_MS / 2) return this.read();
      const steppedMs = Math.round(this.steppedMs + originMs - this.originMs);
      this.steppedMs = Math.abs(steppedMs) > CLOCK_TOLERANCE_MS ? steppedMs : 0;
    }
    this.originMs = originMs;
    const readMs = sources === runtime ? steadyMs : runtime.steadyMs();
    this.noteStall(readMs - this.lastReadMs - TICK_MS);
    this.lastReadMs = readMs;
    return { now, steadyMs, steppedMs: this.steppedMs, interruptions: this.interruptions };
  }

  /** Call it every `TICK_MS`. Tells whether the wall clock has been set since the last call. */
  tick(isStoreAvailable: boolean): boolean {
    const { steadyMs, steppedMs } = this.read();
    if (this.outageStartMs !== null) this.noteStall(Math.max(LEAST_STALL_MS, steadyMs - this.outageStartMs));
    this.outageStartMs = isStoreAvailable ? null : (this.outageStartMs ?? steadyMs);
    const hasStepped = steppedMs !== this.tickedSteppedMs;
    this.tickedSteppedMs = steppedMs;
    return hasStepped;
  }

  /** For a wait that has lasted until now. */
  noteStall(durationMs: number): void {
    if (durationMs < LEAST_STALL_MS) return;
    const endMs = this.sources.steadyMs();
    const graceMs = Math.min(MAX_GRACE_MS, GRACE_FACTOR * durationMs);
    const outlasting = this.interruptions.filter((one) => one.endMs + one.graceMs > endMs + graceMs);
    this.interruptions = [...outlasting, { endMs, graceMs }];
  }
}
