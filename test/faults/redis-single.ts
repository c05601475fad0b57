import { startRedis } from "../support/redis.ts";
import { untilCaughtUp } from "../support/redis-topologies.ts";
import { TcpProxy } from "./proxy.ts";

const SETTINGS = ["--repl-ping-replica-period", "1"];

/**
 * One Redis, with or without a replica.
 *
 *     daemon -> back -> primary <- replication <- replica
 *
 * After a promotion the proxies lead to the new primary, as a virtual address would.
 */
export class SingleRedis {
  primary = null;
  replica = null;
  replication = null;
  #backs = [];

  async start({ hasReplica }) {
    this.primary = await startRedis(SETTINGS);
    if (!hasReplica) return;
    this.replica = await startRedis(SETTINGS);
    this.replication = await TcpProxy.open(this.primary.port);
    await this.#attachReplica();
  }

  /** How one more daemon reaches it. */
  async openWay() {
    const back = await TcpProxy.open(this.primary.port);
    this.#backs.push(back);
    return { url: `redis://127.0.0.1:${back.port}`, back };
  }

  serverOf() {
    return this.primary;
  }

  /** Kills the primary, and brings it back as the replica of its successor. */
  async promote() {
    await this.primary.kill();
    await this.replica.command("replicaof", "no", "one");
    [this.primary, this.replica] = [this.replica, this.primary];
    for (const proxy of [this.replication, ...this.#backs]) {
      proxy.targetPort = this.primary.port;
      proxy.cut();
    }
    await this.replica.restart();
    await this.#attachReplica();
  }

  async stop() {
    await Promise.all([this.primary?.kill(), this.replica?.kill()]);
    for (const proxy of [this.replication, ...this.#backs]) proxy?.close();
  }

  async #attachReplica() {
    await this.replica.command("replicaof", "127.0.0.1", this.replication.port);
    await untilCaughtUp(this.replica, this.primary);
  }
}
