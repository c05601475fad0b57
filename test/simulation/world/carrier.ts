import { Pipe, Valve } from "./loop.ts";

/** The path from one machine to the store. Faults change it, and it outlasts the daemon's process. */
export class Path {
  /** While above 0, there is no connection. */
  cutCount = 0;
  /** While above 0, published messages are dropped. */
  lossCount = 0;
  /** While above 0, some calls take effect and then fail, as in a break that is over at once. */
  hiccupCount = 0;
  slowMs = 0;

  constructor(loop) {
    this.requests = { data: new Valve(loop), control: new Valve(loop) };
    this.answers = new Valve(loop);
  }
}

/** One process's connections to the store. Each line keeps its order, whatever befalls a call. */
export class SimulatedCarrier {
  /** In the order sent. */
  #waiting = new Set();
  /** Counts the connections. What was on its way on an earlier one is gone. */
  #generation = 0;
  #willRepeat = false;
  #pipes;

  constructor(process, path, latencyMs) {
    Object.assign(this, { process, path, latencyMs });
    const pair = () => ({ out: new Pipe(process.loop), back: new Pipe(process.loop) });
    this.#pipes = { data: pair(), control: pair(), inbox: pair() };
  }

  get isUp() {
    return this.path.cutCount === 0 && !this.process.isDead;
  }

  call(line, operation) {
    const { process } = this;
    return new Promise((resolve, reject) => {
      if (!this.isUp && !this.#willRepeat)
        return process.soon(() => reject(new Error("there is no connection")));
      const call = { line, operation, resolve, reject };
      this.#waiting.add(call);
      if (this.isUp) this.#send(call);
    });
  }

  deliver(receive) {
    const { path, process } = this;
    if (path.lossCount > 0 && process.chance.happens(0.5)) return;
    this.#carry(this.#pipes.inbox.back, path.answers, () => process.run(receive));
  }

  /** Calls either fail, or wait to be sent again by `reconnect`, as a Redis client's do in a short break. */
  disconnect(willRepeat) {
    this.#generation++;
    this.#willRepeat = willRepeat;
    if (!willRepeat) for (const call of this.#waiting) this.#fail(call);
  }

  reconnect() {
    if (this.isUp) for (const call of this.#waiting) this.#send(call);
  }

  #send(call) {
    const { out, back } = this.#pipes[call.line];
    this.#carry(out, this.path.requests[call.line], () => {
      let settle;
      try {
        const result = call.operation();
        const isLost = this.path.hiccupCount > 0 && this.process.chance.happens(0.2);
        settle = () => (isLost ? call.reject(new Error("the connection broke")) : call.resolve(result));
      } catch (error) {
        settle = () => call.reject(error);
      }
      this.#carry(back, this.path.answers, () => this.#waiting.delete(call) && this.process.run(settle));
    });
  }

  #carry(pipe, valve, arrive) {
    const generation = this.#generation;
    const delayMs = (this.latencyMs + this.path.slowMs) * (0.2 + this.process.chance.fraction());
    pipe.send(delayMs, () => valve.pass(() => generation === this.#generation && arrive()));
  }

  #fail(call) {
    this.#waiting.delete(call);
    this.process.soon(() => call.reject(new Error("the connection broke")));
  }
}
