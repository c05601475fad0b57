import { Client, hasNoOutcome } from "./client.ts";

const RETRY_MS = 300;

/** Follows groups on one connection at a time, and resumes where it was. It keeps only its positions. */
class Watcher extends Client {
  positions = new Map();
  #isBusy = false;

  hear(method, { group, epoch, version }) {
    if (method === "group.deleted") this.positions.delete(group);
    else if (group) this.positions.set(group, { epoch, version });
  }

  lose() {
    this.forgetSubscriptions();
    void this.mend();
  }

  /** Subscribes to whatever it should follow and does not. */
  async mend(first = async () => {}) {
    if (this.#isBusy) return;
    this.#isBusy = true;
    await first();
    while (this.isLacking) {
      await this.subscribe();
      if (this.isLacking) await this.world.loop.sleep(this.chance.between(5, RETRY_MS));
    }
    this.#isBusy = false;
  }

  /** Ends or replaces a subscription, and so has to resume. */
  act() {
    return this.mend(async () => {
      await this.unsettle();
      await this.world.loop.sleep(this.chance.between(1, 1000));
    });
  }
}

/** Subscribes to groups by name. With a role of `read` it waits for others to make them. */
export class GroupWatcher extends Watcher {
  #wanted;
  #lacking;

  constructor(world, name, role, groups) {
    super(world, name, role);
    this.#wanted = groups;
    this.forgetSubscriptions();
  }

  get isLacking() {
    return this.#lacking.size > 0;
  }

  hear(method, params) {
    super.hear(method, params);
    if (method !== "group.deleted") return;
    this.#lacking.add(params.group);
    this.world.loop.after(this.chance.between(1, 1000), () => void this.mend());
  }

  take(call) {
    const { method, params, result } = call;
    if (method !== "group.subscribe" || hasNoOutcome(call)) return;
    this.#lacking.delete(params.group);
    if (result)
      this.positions.set(
        params.group,
        result.recovered ? params.since : { epoch: result.epoch, version: result.version },
      );
  }

  forgetSubscriptions() {
    this.#lacking = new Set(this.#wanted);
  }

  async subscribe() {
    const requests = [...this.#lacking].map((group) => {
      const since = this.chance.happens(0.9) ? this.positions.get(group) : undefined;
      return { method: "group.subscribe", params: { group, since } };
    });
    await Promise.all(await this.send(requests, this.chance.happens(0.3)));
  }

  async unsettle() {
    const group = this.chance.pick(this.#wanted);
    if (this.chance.happens(0.5)) await this.call("group.unsubscribe", { group });
    this.#lacking.add(group);
  }
}

/** Follows every group with a prefix. */
export class FeedWatcher extends Watcher {
  isLacking = true;

  constructor(world, name, prefix) {
    super(world, name, "read");
    this.prefix = prefix;
  }

  take({ method, result }) {
    if (method === "groups.subscribe" && result) this.isLacking = false;
  }

  forgetSubscriptions() {
    this.isLacking = true;
  }

  async subscribe() {
    if (this.chance.happens(0.1)) this.positions.clear();
    const since = [...this.positions].map(([group, position]) => ({ group, ...position }));
    await this.call("groups.subscribe", { prefix: this.prefix, since });
  }

  async unsettle() {
    // A stopping daemon refuses this, and then closes the connection.
    if ((await this.call("groups.unsubscribe", {})).result) this.isLacking = true;
  }
}
