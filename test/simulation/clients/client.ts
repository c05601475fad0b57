import { Chance } from "../chance.ts";
import { Connection } from "./connection.ts";

const RECONNECT_MS = 150;

export const hasNoOutcome = (call) => !call || call.failure === "UNAVAILABLE" || call.failure === "CLOSED";

/** Someone who uses the daemons, through any that takes connections. */
export class Client {
  connection = null;
  /** Set when the round winds down, so that nothing new begins. */
  isResting = false;
  #connectionCount = 0;

  constructor(world, name, role) {
    Object.assign(this, { world, name, role, chance: new Chance(world.plan.seed, name) });
  }

  /** Told of each notification. */
  hear() {}

  /** Told of each answer, before anything that follows it on the wire. */
  take() {}

  /** Told of each connection that closes. */
  lose() {}

  /** Sends requests on one connection, in order. */
  async send(requests, asBatch) {
    const { machines, loop } = this.world;
    while (!this.connection?.isOpen) {
      const machine = this.chance.pick(machines);
      if (machine.isServing) this.connect(machine);
      else await loop.sleep(RECONNECT_MS);
    }
    return this.connection.send(requests, asBatch);
  }

  async call(method, params) {
    const [answer] = await this.send([{ method, params }]);
    return answer;
  }

  /** Null when the client's patience ends first. It then turns to another daemon, but keeps listening. */
  async patiently(answer) {
    const { loop } = this.world;
    let timer;
    const impatience = new Promise((resolve) => {
      timer = loop.after(this.chance.between(400, 8000), () => resolve(null));
    });
    const call = await Promise.race([answer, impatience]);
    timer.action = null;
    if (!call) this.moveOn();
    return call;
  }

  /** Sends a request again until it has an outcome. Now and then it gives up, as a client that dies does. */
  async insist(request, firstAnswer) {
    const { chance, world } = this;
    let call = await this.patiently(firstAnswer ?? (await this.send([request]))[0]);
    while (hasNoOutcome(call) && !this.isResting && chance.happens(0.9)) {
      await world.loop.sleep(chance.between(5, 1000));
      if (chance.happens(0.3)) this.moveOn();
      call = await this.patiently((await this.send([request]))[0]);
    }
    return call;
  }

  connect(machine) {
    this.connection = new Connection(
      this,
      machine,
      `${machine.name}#${this.name}.${++this.#connectionCount}`,
    );
  }

  moveOn() {
    this.connection?.retire();
    this.connection = null;
  }
}
