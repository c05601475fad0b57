/** The longest that a request waits for an owner, and a little more. */
const OWNER_WAIT_MS = 5000;
/** For messages that are on their way. */
const TRANSIT_MS = 300;

/** What the faults of a round excuse, and when. */
export class Troubles {
  constructor(entries, leaseMs) {
    this.faults = entries.filter(({ type }) => type === "fault");
    this.interruptions = this.faults.filter(({ interrupts }) => interrupts);
    this.aftermathMs = aftermathMs(leaseMs);
    this.losses = entries.filter(({ type }) => type === "loss").map((loss) => this.#withPutBack(loss));
    this.losses.push(
      ...entries.filter(({ type }) => type === "restart").flatMap(({ ms }) => this.#lateDoubt(ms)),
    );
    this.losses.sort((one, other) => one.ms - other.ms);
  }

  /** Whether requests may have failed, or groups been loaded, at some time in between. */
  isTroubled(fromMs, toMs) {
    return this.calmSinceMs(toMs) > fromMs;
  }

  /** When the interruptions that began before this time were over and done with. */
  calmSinceMs(beforeMs) {
    let sinceMs = 0;
    for (const { ms, endMs } of this.interruptions)
      if (ms < beforeMs) sinceMs = Math.max(sinceMs, endMs + this.aftermathMs);
    return sinceMs;
  }

  lossesBetween(fromMs, toMs) {
    return this.losses.filter(({ ms, untilMs = ms }) => untilMs > fromMs && ms < toMs);
  }

  /** The earlier losses that some daemon may not know of yet. */
  unnoticedLossesAt(ms) {
    return this.losses.filter((loss) => loss.ms < ms && this.#endOfTroubles(loss.ms) > ms);
  }

  /** Whether the store must still have what was sent and acknowledged at these times. */
  keeps(sentMs, doneMs, untilMs) {
    return this.lossesBetween(sentMs, untilMs).every(({ safeBeforeMs }) => safeBeforeMs > doneMs);
  }

  /** The last moment at which a call may take effect. One without an outcome may be held up by faults. */
  lastEffectMs(call) {
    if (!isOpen(call)) return call.doneMs;
    const waitMs = TRANSIT_MS + (call.failure === "CLOSED" ? OWNER_WAIT_MS : 0);
    let lastMs = (call.doneMs ?? Infinity) + waitMs;
    for (const { ms, endMs, delays } of this.faults)
      if (delays && ms < lastMs && endMs > call.ms) lastMs = Math.max(lastMs, endMs + waitMs);
    return lastMs;
  }

  /**
   * A daemon that has missed a loss, and then finds a server that has restarted, cannot tell that others have dealt
   * with it. That costs no data, but may cost every epoch, at any time until the troubles are over.
   */
  #lateDoubt(ms) {
    return this.unnoticedLossesAt(ms).length > 0
      ? [{ ms, untilMs: this.#endOfTroubles(ms), safeBeforeMs: Infinity }]
      : [];
  }

  #endOfTroubles(fromMs) {
    let endMs = fromMs;
    while (this.calmSinceMs(endMs) > endMs) endMs = this.calmSinceMs(endMs);
    return endMs;
  }

  /** Daemons put back what the store has lost, so a loss that nothing else disturbs costs nothing. */
  #withPutBack(loss) {
    const { aftermathMs } = this;
    const near = this.interruptions.filter(
      ({ ms, endMs }) => ms < loss.ms + 2 * aftermathMs && endMs + aftermathMs > loss.safeBeforeMs,
    );
    const recent = near.filter(({ endMs }) => endMs + aftermathMs > loss.ms);
    return (loss.isEmpty ? recent : near).length === 1 ? { ...loss, safeBeforeMs: loss.ms } : loss;
  }
}

/** How long after an interruption every group must be served again. */
export const aftermathMs = (leaseMs) => 2 * leaseMs + 2500;

/** How long subscribers wait for a lost group to be put back. */
export const PUT_BACK_MS = 10_000;

/** Whether nobody knows if the call took effect. */
export const isOpen = ({ result, failure }) =>
  result === undefined && (failure === undefined || failure === "UNAVAILABLE" || failure === "CLOSED");
