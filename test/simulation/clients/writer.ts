import { Client } from "./client.ts";
import { REQUESTS } from "./requests.ts";

const NODE_COUNT = 5;
const SLOW_MS = 500;
/** So that a long outage does not pile up retries. */
const MAX_BUSY = 3;

/** Changes and reads groups as one holder. Its nodes overlap with other writers'. */
export class Writer extends Client {
  #keyCount = 0;
  #busyCount = 0;
  /** By group, the requests with a key. */
  #sent = new Map();
  #witness;

  constructor(world, name, holder) {
    super(world, name, "write");
    this.holder = holder;
    this.#witness = new Client(world, `${name}-witness`, "read");
    this.nodes = this.chance.some(world.map.sites, NODE_COUNT);
  }

  /** Sends a few requests on one group, without waiting between them. */
  async act() {
    if (this.#busyCount >= MAX_BUSY) return;
    const { chance, world } = this;
    const group = chance.pick(world.plan.writtenGroups);
    const requests = Array.from({ length: chance.pick([1, 1, 2, 4]) }, () =>
      chance.weighted(REQUESTS).make(this, group),
    );
    if (chance.happens(0.05)) this.moveOn();
    this.#busyCount++;
    const answers = await this.send(requests, chance.happens(0.2));
    await Promise.all(requests.map((request, at) => this.#see(request, answers[at])));
    this.#busyCount--;
  }

  /** Has some other daemon read what a slow answer showed, since that may be from one that has lost the group. */
  take({ params: { group }, result, ms, doneMs }) {
    if (!group || !result || doneMs - ms < SLOW_MS || this.isResting || !this.chance.happens(0.5)) return;
    this.#witness.moveOn();
    void this.#witness.call("group.get", { group });
  }

  newKey() {
    return `${this.name}-${++this.#keyCount}`.padEnd(this.world.plan.keyLength, "~");
  }

  someNodes() {
    return this.chance.some([...this.nodes, ...this.world.newcomers], 1 + this.chance.below(3));
  }

  /** One of the last few with a key, or a read when there is none. */
  oldRequest(group) {
    return this.chance.pick(
      this.#sent.get(group)?.slice(-12) ?? [{ method: "group.get", params: { group } }],
    );
  }

  async #see(request, answer) {
    const { group, key, ttlMs } = request.params;
    if (ttlMs) void this.#renew(request);
    if (!key) return this.patiently(answer);
    if (!this.#sent.get(group)?.push(request)) this.#sent.set(group, [request]);
    return this.insist(request, answer);
  }

  async #renew({ method, params }) {
    for (let count = this.chance.below(4); count > 0; count--) {
      await this.world.loop.sleep(0.6 * params.ttlMs);
      if (!this.isResting) await this.send([{ method, params: { ...params, key: undefined } }]);
    }
  }
}
