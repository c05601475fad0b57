import { Chance } from "../chance.ts";
import { endsOf } from "../faults/network-changes.ts";
import { Client } from "./client.ts";
import { FeedWatcher, GroupWatcher } from "./watchers.ts";
import { Writer } from "./writer.ts";

/** All of a round's clients. */
export class Crowd {
  constructor(world) {
    const { seed, writtenGroups, groupNames } = world.plan;
    this.world = world;
    this.chance = new Chance(seed, "crowd");
    this.writers = [undefined, "red", "blue"].map((holder) => new Writer(world, holder ?? "plain", holder));
    this.watchers = [
      new GroupWatcher(world, "watcher", "write", this.chance.some(writtenGroups, 2)),
      new GroupWatcher(world, "viewer", "read", groupNames),
      new FeedWatcher(world, "feed", this.chance.pick(["", "tv/"])),
    ];
    this.operators = ["operator1", "operator2"].map((name) => new Client(world, name, "admin"));
    this.clients = [...this.writers, ...this.watchers, ...this.operators];
  }

  /** Tells daemons that started without a network of the whole map. */
  async buildNetwork() {
    const { nodes, weights } = this.world.map;
    const links = [...weights].map(([name, weight]) => ({ ...endsOf(name), weight }));
    const params = { nodes: nodes.map((id) => ({ id })), links };
    await this.operators[0].insist({ method: "network.update", params });
  }

  /** Keeps the daemons busy until `rest`. */
  async bustle() {
    const { loop, plan } = this.world;
    for (const watcher of this.watchers) void watcher.mend();
    while (!this.writers[0].isResting) {
      this.stir(1);
      await loop.sleep(2 * plan.actionGapMs * this.chance.fraction());
    }
  }

  stir(actionCount) {
    const { chance } = this;
    for (let count = 0; count < actionCount; count++)
      void chance.pick(chance.happens(0.08) ? this.watchers : this.writers).act();
  }

  rest() {
    for (const client of this.clients) client.isResting = true;
  }

  /** Asks every daemon for everything. */
  async audit() {
    const { machines, plan } = this.world;
    const auditor = new Client(this.world, "auditor", "read");
    const requests = [
      { method: "network.changes", params: {} },
      { method: "network.links", params: {} },
      { method: "group.list", params: {} },
      ...plan.groupNames.map((group) => ({ method: "group.get", params: { group } })),
    ];
    for (const machine of machines) {
      auditor.connect(machine);
      await Promise.all(await auditor.send(requests));
    }
  }
}
