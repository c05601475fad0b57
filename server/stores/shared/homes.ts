import type { Logger } from "pino";
import type { Runtime } from "../../runtime/runtime.ts";
import { withinDeadline } from "../deadline.ts";
import type { Home, Link, Name, Reply, Request } from "./link.ts";

/** What all parts of one daemon's shared store work with. */
export interface Context {
  readonly runtime: Runtime;
  readonly daemonId: string;
  readonly leaseMs: number;
  readonly link: Link;
  readonly homes: Homes;
  readonly logger: Logger;
}

/** Calls the server under a deadline. Calls to a shard that is away fail at once, so nothing waits for it twice. */
export class Homes {
  readonly buckets: readonly number[];
  private readonly causeByAwayShard = new Map<string, Error>();
  private readonly calls = new Set<{ readonly shard: string; reject(cause: Error): void }>();

  constructor(
    private readonly runtime: Runtime,
    private readonly link: Link,
  ) {
    this.buckets = Array.from({ length: link.bucketCount }, (_, bucket) => bucket);
  }

  of(bucket: number): Home {
    return this.link.isCluster ? bucket : "store";
  }

  split(buckets: Iterable<number>): [home: Home, buckets: number[]][] {
    const all = [...buckets];
    if (this.link.isCluster) return all.map((bucket) => [bucket, [bucket]]);
    return all.length > 0 ? [["store", all]] : [];
  }

  shardOf(bucket: number): string {
    return this.link.shardOf(this.of(bucket));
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

  /** The one call that still goes to a shard that is away. It is back if this resolves. */
  async probe(shard: string, home: Home): Promise<void> {
    await withinDeadline(this.runtime, this.link.call("readLeases", { home, buckets: [] }));
    this.causeByAwayShard.delete(shard);
  }

  call<Called extends Name>(name: Called, request: Request<Called>): Promise<Reply<Called>> {
    const send = () => withinDeadline(this.runtime, this.link.call(name, request));
    const { home }: { home?: Home } = request as object;
    if (home === undefined || !this.link.isCluster) return send();
    const shard = this.link.shardOf(home);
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
