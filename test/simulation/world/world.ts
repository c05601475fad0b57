import { MemoryServer } from "../../../server/stores/memory/memory-server.ts";
import { Chance } from "../chance.ts";
import { Journal } from "../journal.ts";
import { makeDistricts } from "./districts.ts";
import { Indexes } from "./indexes.ts";
import { Loop } from "./loop.ts";
import { Machine } from "./machine.ts";
import { FIRST_WALL_MS } from "./process.ts";

const BUCKET_COUNT = 8;

/** A round's network, store and machines. */
export class World {
  loop = new Loop();
  journal = new Journal(this.loop);
  storeClock = { clockOffsetMs: 0 };
  /** The added nodes that clients have heard of. */
  newcomers = new Set();

  constructor(plan) {
    const { loop, storeClock } = this;
    const chance = new Chance(plan.seed, "world");
    this.plan = plan;
    this.map = makeDistricts(chance);
    this.file = plan.startsEmpty ? { nodes: [], weights: new Map() } : this.map;
    this.indexes = new Indexes(this.file);
    this.server = new MemoryServer({
      nowMs: () => FIRST_WALL_MS + loop.nowMs + storeClock.clockOffsetMs,
      randomId: () => chance.hex(),
      bucketCount: BUCKET_COUNT,
    });
    this.server.isDurable = plan.isDurable;
    this.machines = Array.from({ length: plan.daemonCount }, (_, at) => new Machine(this, `daemon${at + 1}`));
  }

  async start() {
    await Promise.all(this.machines.map((machine) => machine.start()));
  }

  /** Breaks these machines' connections to the store. Returns the way to mend them. */
  disconnect(machines, willRepeat) {
    for (const { path, carrier } of machines) {
      path.cutCount++;
      carrier.disconnect(willRepeat);
    }
    return () => {
      for (const machine of machines) {
        machine.path.cutCount--;
        machine.carrier.reconnect();
      }
    };
  }
}
