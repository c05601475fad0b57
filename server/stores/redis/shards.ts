import { Cluster, Command } from "ioredis";
import type { Client } from "./connection.ts";

/**
 * Which primary of a cluster has each home, and which primaries are away. Calls to those fail at once, so that
 * nothing waits for them twice. A single server is one shard.
 */
export class Shards {
  private readonly client: Client;
  private readonly slotByHome = new Map<string, number>();
  private readonly causeByAwayShard = new Map<string, Error>();
  private readonly calls = new Set<{ readonly shard: string; reject(cause: Error): void }>();

  constructor(client: Client) {
    this.client = client;
  }

  /** Its address, as the client last heard. */
  of(home: string): string {
    if (!(this.client instanceof Cluster)) return "";
    const slot = this.slotByHome.get(home) ?? new Command("get", [home]).getSlot() ?? 0;
    this.slotByHome.set(home, slot);
    return this.client.slots[slot]?.[0] ?? "no address";
  }

  isAway(shard: string): boolean {
    return this.causeByAwayShard.has(shard);
  }

  /** Also fails the calls under way. Like any that time out, they may still take effect. */
  noteAway(shard: string): void {
    const cause = new Error(`the Redis shard at ${shard} is away`);
    this.causeByAwayShard.set(shard, cause);
    for (const call of this.calls) if (call.shard === shard) call.reject(cause);
  }

  noteBack(shard: string): void {
    this.causeByAwayShard.delete(shard);
  }

  unlessAway<Result>(home: string, send: () => Promise<Result>): Promise<Result> {
    if (!(this.client instanceof Cluster)) return send();
    const shard = this.of(home);
    const cause = this.causeByAwayShard.get(shard);
    if (cause) return Promise.reject(cause);
    return new Promise((resolve, reject) => {
      const call = { shard, reject };
      this.calls.add(call);
      send()
        .then(resolve, reject)
        .finally(() => this.calls.delete(call));
    });
  }
}
