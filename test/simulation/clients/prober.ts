import { anyChange, endsOf, withFields } from "../faults/network-changes.ts";
import { Client } from "./client.ts";

const PROBE_COUNT = 2;

/** Changes the network of a quiet system, each time after a dry run, and watches what follows. */
export class Prober extends Client {
  constructor(world) {
    super(world, "prober", "admin");
  }

  async probe() {
    const { loop, journal, plan } = this.world;
    let before = await this.#readGroups();
    for (let count = 0; count < PROBE_COUNT; count++) {
      const change = this.#pickChange(before);
      const dryRun = await this.call("network.update", { ...change, dryRun: true });
      this.moveOn();
      const update = await this.call("network.update", change);
      journal.add({ type: "probe", before, dryRun, update, after: await this.#readGroups() });
      await loop.sleep(plan.settleMs);
      before = await this.#readGroups();
    }
  }

  /** Mostly of a link that some tree uses. Failing many at once shakes the groups that use none of them. */
  #pickChange(reads) {
    const { chance, world } = this;
    const all = [...world.map.weights.keys()].map(endsOf);
    const used = reads.flatMap(({ result }) => result?.links ?? []).map(([from, to]) => ({ from, to }));
    if (chance.happens(0.25))
      return withFields({ links: chance.some(all, 4) }, chance.pick([{ down: true }, { drain: true }]));
    return anyChange(world.map, chance, chance.pick(used.length > 0 && chance.happens(0.8) ? used : all));
  }

  async #readGroups() {
    const requests = this.world.plan.groupNames.map((group) => ({ method: "group.get", params: { group } }));
    return Promise.all(await this.send(requests));
  }
}
