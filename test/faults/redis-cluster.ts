import { until } from "../support/daemon.ts";
import {
  startClusterNode,
  startRedisCluster,
  untilCaughtUp,
  untilReply,
} from "../support/redis-topologies.ts";
import { PATIENCE_MS } from "./deployment.ts";

// Only a fault promotes a replica, so a shard that is away for long on a busy machine keeps its epochs.
const SETTINGS = ["--cluster-require-full-coverage", "no", "--cluster-replica-no-failover", "yes"];

const idOf = (node) => node.command("cluster", "myid");

/** Three primaries, and a spare node that can take the place of any. Daemons reach them without a proxy. */
export class ClusterRedis {
  primaries = [];
  #spare = null;

  async start() {
    this.primaries = (await startRedisCluster(SETTINGS)).nodes;
    this.#spare = await startClusterNode(this.primaries, SETTINGS);
  }

  openWay() {
    return { url: `redis://${this.primaries.map(({ port }) => `127.0.0.1:${port}`)}` };
  }

  async serverOf(key) {
    return this.#ownerSeenBy(this.primaries[0], await this.#slotOf(key));
  }

  /** Resolves once the spare has all that `primary` had at the call. */
  async replicate(primary) {
    const id = await idOf(primary);
    await untilReply(this.#spare, ["cluster", "replicate", id], /^OK/);
    await untilCaughtUp(this.#spare, primary);
    for (const node of this.primaries) await untilReply(node, ["cluster", "replicas", id], /slave/);
  }

  /** Kills a primary that the spare replicates, and brings it back as the spare. */
  async failOver(primary) {
    const successor = this.#spare;
    await primary.kill();
    await successor.command("cluster", "failover", "takeover");
    this.primaries[this.primaries.indexOf(primary)] = successor;
    this.#spare = primary;
    await primary.restart();
    await untilCaughtUp(primary, successor);
    await this.#untilAgreed();
  }

  /** Moves the key's slot as `redis-cli --cluster reshard` does, but key by key, so that it is split for a while. */
  async moveSlot(key, target) {
    const slot = await this.#slotOf(key);
    const source = await this.serverOf(key);
    const targetId = await idOf(target);
    await target.command("cluster", "setslot", slot, "importing", await idOf(source));
    await source.command("cluster", "setslot", slot, "migrating", targetId);
    for (;;) {
      const [next] = await source.command("cluster", "getkeysinslot", slot, 1);
      if (!next) break;
      await source.command("migrate", "127.0.0.1", target.port, next, 0, PATIENCE_MS);
    }
    for (const node of new Set([target, source, ...this.primaries]))
      await node.command("cluster", "setslot", slot, "node", targetId);
    await this.#untilAgreed();
  }

  async stop() {
    await Promise.all([...this.primaries, this.#spare].map((node) => node?.kill()));
  }

  #slotOf(key) {
    return this.primaries[0].command("cluster", "keyslot", key);
  }

  async #ownerSeenBy(node, slot) {
    const ranges = await node.command("cluster", "slots");
    const [, , [, port]] = ranges.find(([first, last]) => first <= slot && slot <= last);
    return this.primaries.find((primary) => primary.port === port);
  }

  async #untilAgreed() {
    const mapOf = async (node) =>
      String((await node.command("cluster", "slots")).map(([first, last, [, port]]) => [first, last, port]));
    const isAgreed = async () =>
      new Set(await Promise.all([...this.primaries, this.#spare].map(mapOf))).size === 1;
    await until("the cluster to agree on its slots", isAgreed, PATIENCE_MS);
  }
}
