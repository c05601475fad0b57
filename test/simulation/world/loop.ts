const isEarlier = (one, other) => one.atMs < other.atMs || (one.atMs === other.atMs && one.turn < other.turn);

/** The one event loop of a round. Time jumps from each event to the next. */
export class Loop {
  nowMs = 0;
  eventCount = 0;
  /** A binary heap. */
  #events = [];
  #turn = 0;

  /** Events at one time run in the order given. Setting the result's `action` to null cancels it. */
  at(atMs, action) {
    const events = this.#events;
    const event = { atMs, turn: this.#turn++, action };
    let hole = events.length;
    for (
      let parent = (hole - 1) >> 1;
      hole > 0 && isEarlier(event, events[parent]);
      parent = (hole - 1) >> 1
    ) {
      events[hole] = events[parent];
      hole = parent;
    }
    events[hole] = event;
    return event;
  }

  after(delayMs, action) {
    return this.at(this.nowMs + delayMs, action);
  }

  sleep(delayMs) {
    return new Promise((resolve) => this.after(delayMs, resolve));
  }

  /**
   * Runs events until `story` ends, each with all the promises that it settles. `drain` is `process.nextTick`
   * or `setImmediate`.
   */
  async run(story, drain, maxEventCount) {
    let isOver = false;
    const end = () => {
      isOver = true;
    };
    story.then(end, end);
    await new Promise(drain);
    while (!isOver) {
      if (this.#events.length === 0) throw new Error("the round waits, but nothing is left to happen");
      const { atMs, action } = this.#take();
      if (!action) continue;
      if (++this.eventCount > maxEventCount) throw new Error(`still busy after ${maxEventCount} events`);
      if (atMs > this.nowMs) this.nowMs = atMs;
      action();
      await new Promise(drain);
    }
    return story;
  }

  #take() {
    const events = this.#events;
    const first = events[0];
    const last = events.pop();
    if (events.length === 0) return first;
    let hole = 0;
    for (let child = 1; child < events.length; child = 2 * hole + 1) {
      if (child + 1 < events.length && isEarlier(events[child + 1], events[child])) child++;
      if (!isEarlier(events[child], last)) break;
      events[hole] = events[child];
      hole = child;
    }
    events[hole] = last;
    return first;
  }
}

/** Carries things one way, each after its own delay, but never past an earlier one. */
export class Pipe {
  #lastMs = 0;

  constructor(loop) {
    this.loop = loop;
  }

  send(delayMs, arrive) {
    this.#lastMs = Math.max(this.#lastMs, this.loop.nowMs + delayMs);
    this.loop.at(this.#lastMs, arrive);
  }
}

/** Lets things through, or keeps them in order while anyone holds it shut. */
export class Valve {
  #holdCount = 0;
  #kept = [];

  constructor(loop) {
    this.loop = loop;
  }

  pass(action) {
    if (this.#holdCount > 0 || this.#kept.length > 0) this.#kept.push(action);
    else action();
  }

  /** Returns the way to open it again. What was kept then passes in one event each. */
  shut() {
    this.#holdCount++;
    return () => {
      this.#holdCount--;
      this.#releaseNext();
    };
  }

  #releaseNext() {
    this.loop.after(0, () => {
      if (this.#holdCount > 0 || this.#kept.length === 0) return;
      this.#kept.shift()();
      this.#releaseNext();
    });
  }
}
