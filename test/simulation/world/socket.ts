import { Pipe, Valve } from "./loop.ts";

const NO_GOODBYE = 1006;

/** A WebSocket between a client and a daemon's process. It is the `Wire` that the daemon sees. */
export class SimulatedSocket {
  isOpen = true;
  /** Sent, and not yet read by the client. */
  unsentBytes = 0;
  /** Shut while the client does not read. */
  reading;
  #events;
  #corked = null;
  #isCut = false;
  #up;
  #down;
  #intake;
  #resumeIntake;

  /** `peer` has `read(text)` and `closed()`. */
  constructor(process, latencyMs, peer) {
    Object.assign(this, { process, latencyMs, peer });
    const { loop } = process;
    [this.#up, this.#down] = [new Pipe(loop), new Pipe(loop)];
    [this.reading, this.#intake] = [new Valve(loop), new Valve(loop)];
  }

  /** For the client. */
  write(text) {
    this.#toDaemon(() => {
      this.#events.heard();
      this.#events.message(Buffer.from(text), false);
    });
  }

  /** For either end, or the network between. What the client has written still arrives. */
  cut(code = NO_GOODBYE) {
    if (this.#isCut) return;
    this.#isCut = true;
    this.process.loop.after(0, () => this.peer.closed());
    this.#resumeIntake?.();
    this.#resumeIntake = undefined;
    this.#toDaemon(() => {
      this.isOpen = false;
      this.#events.closed(code);
      this.#events = undefined;
    });
  }

  listen(events) {
    this.#events = events;
  }

  send(message) {
    const text = String(message);
    this.unsentBytes += text.length;
    if (this.#corked) this.#corked.push(text);
    else this.#transmit([text]);
  }

  cork() {
    this.#corked ??= [];
  }

  uncork() {
    if (this.#corked) this.#transmit(this.#corked);
    this.#corked = null;
  }

  ping() {
    this.#toClient(() => this.#toDaemon(() => this.#events.heard()));
  }

  pause() {
    if (!this.#isCut) this.#resumeIntake ??= this.#intake.shut();
  }

  resume() {
    this.#resumeIntake?.();
    this.#resumeIntake = undefined;
  }

  close(code) {
    if (!this.isOpen) return;
    this.isOpen = false;
    this.uncork();
    this.#toClient(() => this.cut(code));
  }

  terminate() {
    this.cut();
  }

  #transmit(texts) {
    this.#toClient(() => {
      for (const text of texts) {
        this.unsentBytes -= text.length;
        this.peer.read(text);
      }
      if (this.unsentBytes === 0) this.process.run(() => this.unsentBytes === 0 && this.#events?.drained());
    });
  }

  #toClient(arrive) {
    this.#down.send(this.#delayMs(), () => this.reading.pass(() => this.#isCut || arrive()));
  }

  #toDaemon(arrive) {
    this.#up.send(this.#delayMs(), () =>
      this.#intake.pass(() => this.process.run(() => this.#events && arrive())),
    );
  }

  #delayMs() {
    return this.latencyMs * (0.2 + this.process.chance.fraction());
  }
}
