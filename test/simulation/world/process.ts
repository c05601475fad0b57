import { Runtime } from "../../../server/runtime/runtime.ts";
import { Valve } from "./loop.ts";

export const FIRST_WALL_MS = 1_800_000_000_000;
/** Now and then a step of work outlasts a slice, as when garbage is collected. */
const HICCUP = { probability: 0.003, ms: 5 };

/** The runtime of one run of a daemon, which can be paused and killed. */
export class SimulatedProcess extends Runtime {
  isDead = false;
  #announceEnd;
  ended = new Promise((resolve) => {
    this.#announceEnd = resolve;
  });
  #valve;
  #startMs;

  /** `machine.clockOffsetMs` is how wrong the wall clock is. It outlasts the process. */
  constructor(loop, chance, machine, creepMs) {
    super();
    Object.assign(this, { loop, chance, machine, creepMs });
    this.#valve = new Valve(loop);
    this.#startMs = loop.nowMs;
  }

  wallMs() {
    return Math.floor(FIRST_WALL_MS + this.loop.nowMs + this.machine.clockOffsetMs);
  }

  /** Each reading takes a little time, so that slices end and work interleaves. */
  steadyMs() {
    const roll = this.chance.fraction();
    this.loop.nowMs += roll < HICCUP.probability ? HICCUP.ms : roll * this.creepMs;
    return this.loop.nowMs - this.#startMs;
  }

  after(delayMs, action) {
    let isCancelled = false;
    // Node waits a millisecond at least. A timer that is kept in a pause can still be cancelled.
    const event = this.loop.after(Math.max(1, delayMs), () => this.run(() => isCancelled || action()));
    return {
      cancel() {
        isCancelled = true;
        event.action = null;
      },
    };
  }

  soon(action) {
    this.loop.after(0, () => this.run(action));
  }

  random() {
    return this.chance.fraction();
  }

  randomId() {
    return this.chance.hex();
  }

  /** The only way in, for timers and for all that arrives from outside. */
  run(action) {
    if (!this.isDead) this.#valve.pass(() => this.isDead || action());
  }

  end() {
    this.isDead = true;
    this.#announceEnd();
  }

  /** Returns the way to go on. */
  pause() {
    return this.#valve.shut();
  }
}
