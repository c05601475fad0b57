import { setTimeout as sleep } from "node:timers/promises";
import { dice } from "./dice.ts";
import { pickWeight } from "./grid.ts";

/** Now and then long enough for the index to be rebuilt, and for the trees to be improved on it. */
const RESTS_MS = [0, 100, 1500, 3000];
const RETRY_MS = 50;

/** One controller for each outpost. Each has that outpost's links, and a share of the grid's. */
export function makeControllers(seed, grid, workload) {
  return grid.outposts.map((outpost, index, { length }) => {
    const isOwn = (name, at) => {
      const end = name.split(" ").find((node) => grid.outposts.includes(node));
      return end ? end === outpost : at % length === index;
    };
    return new Controller(seed, outpost, [...grid.weights.keys()].filter(isOwn), grid, workload);
  });
}

/** Changes links of its own, one update at a time. So the links show which of its updates is in force. */
class Controller {
  /** Each is `{ links, sentAt }`, and differs from what the one before left. */
  updates = [];
  isResting = true;
  isBusy = false;
  /** Where the update under way was sent. */
  daemon = null;
  ackedCount = 0;
  /** When the next update is due. */
  dueAtMs = 0;
  #states;
  #choices;
  #timing;

  constructor(seed, outpost, links, grid, workload) {
    Object.assign(this, { name: `${outpost} controller`, outpost, links, spine: grid.spine, workload });
    this.#states = new Map(links.map((name) => [name, { weight: grid.weights.get(name), down: false }]));
    this.#choices = dice(seed, `${outpost}/links`);
    this.#timing = dice(seed, `${outpost}/timing`);
  }

  async work() {
    for (; !this.workload.isStopped; await sleep(RETRY_MS)) {
      // An outpost that is cut off could not join.
      if (this.isResting || Date.now() < this.dueAtMs || !this.workload.hasEveryGroup) continue;
      this.dueAtMs = Date.now() + this.#timing.pick(RESTS_MS);
      await this.update();
    }
  }

  /** Sends the next update until it is acknowledged. Resolves to the reply, or null if that took a retry. */
  async update() {
    const { workload } = this;
    const links = this.#chooseLinks();
    const event = { type: "update", controller: this.name, index: this.updates.length, links };
    this.updates.push({ links, sentAt: workload.journal.length });
    this.isBusy = true;
    let outcome = {};
    let attempts = 0;
    while (!outcome.result && !workload.isStopped) {
      if (attempts++ > 0) await sleep(RETRY_MS);
      // An update has no key, so one left behind on a live daemon could undo a later one. A retry there follows it.
      if (outcome.failure !== "CLOSED" || this.daemon.hasEnded)
        this.daemon = workload.pickDaemon(this.#timing);
      outcome = await workload.call(
        this.daemon,
        "network.update",
        { links },
        { ...event, client: this.daemon.name },
      );
    }
    this.ackedCount++;
    this.isBusy = false;
    return attempts === 1 ? outcome.result : null;
  }

  #chooseLinks() {
    const random = this.#choices;
    const isOutposts = (name) => name.split(" ").includes(this.outpost);
    const onGrid = random.shuffled(this.links.filter((name) => !isOutposts(name)));
    const changes = onGrid.slice(0, 1 + random.below(4)).map((name) => [name, this.#chooseChange(name)]);
    // Each of the outpost's two links is then down half of the time.
    for (const name of this.links.filter(isOutposts))
      if (random.below(3) === 0) changes.push([name, { down: !this.#states.get(name).down }]);
    return changes.map(([name, change]) => {
      Object.assign(this.#states.get(name), change);
      const [from, to] = name.split(" ");
      return { from, to, ...change };
    });
  }

  #chooseChange(name) {
    const random = this.#choices;
    const { weight, down } = this.#states.get(name);
    if (!this.spine.has(name) && random.below(3) > 0) return { down: !down };
    const other = pickWeight(random);
    return { weight: other === weight ? weight + 1 : other };
  }
}
