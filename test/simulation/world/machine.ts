import { SteinerError } from "../../../core/protocol/errors.ts";
import { DEFAULT_LIMITS } from "../../../server/api/limits.ts";
import { Api } from "../../../server/api/rpc/api.ts";
import { Door } from "../../../server/api/ws/door.ts";
import { Cluster } from "../../../server/cluster/cluster.ts";
import { openMemoryStore } from "../../../server/stores/memory/open-memory.ts";
import { Chance } from "../chance.ts";
import { Path, SimulatedCarrier } from "./carrier.ts";
import { MAX_BUILD_MS } from "./indexes.ts";
import { journalLogger } from "./log.ts";
import { SimulatedProcess } from "./process.ts";
import { SimulatedSocket } from "./socket.ts";

/** So that a reader that stalls soon has its subscriptions paused. */
const LIMITS = { ...DEFAULT_LIMITS, maxUnsentBytes: 2000 };
const START_RETRY_MS = 200;
const CLOSE_GRACE_MS = 1000;

/** A host that runs one daemon at a time, put together as `server/startup/daemon.ts` does it. */
export class Machine {
  clockOffsetMs = 0;
  process = null;
  carrier = null;
  sockets = new Set();
  #runCount = 0;
  /** The daemon's parts, while it takes connections. */
  #serving = null;

  constructor(world, name) {
    Object.assign(this, { world, name });
    this.path = new Path(world.loop);
  }

  get isServing() {
    return this.#serving !== null;
  }

  /** Resolves once the daemon is ready, or has been killed. */
  start() {
    const { loop, plan, journal } = this.world;
    const chance = new Chance(plan.seed, `${this.name}/${this.#runCount++}`);
    const runtime = new SimulatedProcess(loop, chance, this, plan.creepMs);
    this.process = runtime;
    this.carrier = new SimulatedCarrier(runtime, this.path, plan.storeLatencyMs);
    return Promise.race([this.#open(runtime, journalLogger(journal, this.name)), runtime.ended]);
  }

  kill() {
    this.process.end();
    this.#serving = null;
    for (const socket of this.sockets) socket.cut();
  }

  /** As on SIGTERM. Resolves once the process has ended. */
  async stop() {
    const { process } = this;
    const { api, door, groups, store } = this.#serving;
    this.#serving = null;
    const close = async () => {
      api.shut({ status: "stopping" });
      await groups.close();
      await store.close();
      door.stop();
      for (let waitedMs = 0; door.connections.size > 0 && waitedMs < CLOSE_GRACE_MS; waitedMs += 50)
        await process.sleep(50);
      this.kill();
    };
    process.run(() => void close());
    await process.ended;
  }

  connect(grant, peer) {
    const { api, door } = this.#serving;
    const socket = new SimulatedSocket(this.process, this.world.plan.clientLatencyMs, {
      read: peer.read,
      closed: () => this.sockets.delete(socket) && peer.closed(),
    });
    this.sockets.add(socket);
    this.process.run(() => (api.isOpen ? door.accept(socket, grant) : socket.cut()));
    return socket;
  }

  async #open(runtime, logger) {
    const { server, indexes, plan } = this.world;
    const { network } = indexes;
    const api = new Api();
    const door = new Door(api, LIMITS, logger, runtime);
    const buildIndex = (graph, signal) =>
      runtime.sleep(runtime.chance.between(5, MAX_BUILD_MS), signal).then(() => indexes.of(graph));
    const common = { runtime, logger, server, carrier: this.carrier, leaseMs: plan.leaseMs };
    const settings = { holdDownMs: plan.holdDownMs, defaultSlack: plan.defaultSlack };
    for (;;) {
      let store;
      try {
        store = await openMemoryStore({ ...common, networkFingerprint: "districts", observer: api.activity });
        const index = indexes.of(network.topology);
        const groups = await Cluster.open({
          runtime,
          logger,
          store,
          network,
          index,
          buildIndex,
          ...settings,
        });
        api.open({ runtime, groups, store });
        this.#serving = { api, door, groups, store };
        return;
      } catch (error) {
        if (!(error instanceof SteinerError && error.reason === "UNAVAILABLE")) throw error;
        await store?.close();
        await runtime.sleep(START_RETRY_MS);
      }
    }
  }
}
