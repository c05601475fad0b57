/** Always open, in the weight of small requests. */
const MIN_SIZE = 64;
/** So that one heavy request does not shut its connection. */
const MIN_REQUEST_COUNT = 2;
/** Long enough that a group's requests run together and share their writes, which is what makes them cheap. */
const HORIZON_MS = 600;
/** While a quiet client is being kept waiting. */
const SHORT_HORIZON_MS = 8;
/** A pause says nothing of the queues, and small rounds after each one would share few writes. */
const IDLE_HORIZON_MS = 30_000;
/** A quiet client whose answer takes longer has been kept waiting. */
const PROMPT_MS = 20;
/** A write may wait for two commits before its own, and a shorter queue would not change that. */
const COMMITS_IN_HORIZON = 4;
const PATIENCE_MS = 250;

export function chooseHorizonMs(isInTheWay: boolean, commitMs: number): number {
  return (isInTheWay ? SHORT_HORIZON_MS : HORIZON_MS) + COMMITS_IN_HORIZON * commitMs;
}

export function isPrompt(durationMs: number, commitMs: number): boolean {
  return durationMs <= PROMPT_MS + COMMITS_IN_HORIZON * commitMs;
}

/**
 * How much one connection may have under way. Whatever it has started may lie ahead of another client's request:
 * in a group's queue, in the store, or at another daemon. So it gets about as much as it has lately both started
 * and finished, "lately" being a weight that fades over the horizon. If answers take well under the horizon the
 * window doubles with each round, and it settles where they take about two thirds of it.
 */
export class Window {
  private load = 0;
  private requestCount = 0;
  private finishedLately = 0;
  private finishedAtMs = 0;
  /** Room for passing requests that are stuck, as when their group has lost its owner. */
  private spare = 0;
  private progressAtMs = 0;

  get isNearlyEmpty(): boolean {
    return this.load < MIN_SIZE || this.requestCount < MIN_REQUEST_COUNT;
  }

  /** When the requests under way count as stuck, unless one is served by then. */
  get stuckAtMs(): number {
    return this.progressAtMs + (PATIENCE_MS * this.load) / this.requestCount;
  }

  hasRoom(nowMs: number): boolean {
    if (this.isNearlyEmpty || this.load < MIN_SIZE + this.finishedLately + this.spare) return true;
    if (nowMs < this.stuckAtMs) return false;
    this.spare = 2 * this.load;
    this.progressAtMs = nowMs;
    return true;
  }

  add(weight: number, nowMs: number, horizonMs: number): void {
    if (this.requestCount === 0) {
      this.spare = 0;
      this.progressAtMs = nowMs;
      this.fade(nowMs, horizonMs < HORIZON_MS ? horizonMs : IDLE_HORIZON_MS);
    }
    this.load += weight;
    this.requestCount++;
  }

  /** For a request that could not be served, which says nothing of the queues. */
  forget(weight: number): void {
    this.load -= weight;
    this.requestCount--;
  }

  finish(weight: number, startMs: number, nowMs: number, horizonMs: number): void {
    this.forget(weight);
    this.fade(nowMs, horizonMs);
    this.finishedLately += weight * Math.exp((startMs - nowMs) / horizonMs);
    this.progressAtMs = nowMs;
    if (nowMs - startMs > PATIENCE_MS) this.spare = 0;
  }

  private fade(nowMs: number, horizonMs: number): void {
    this.finishedLately *= Math.exp((this.finishedAtMs - nowMs) / horizonMs);
    this.finishedAtMs = nowMs;
  }
}
