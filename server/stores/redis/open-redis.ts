import type { Backend, CommonOptions } from "../batching-store.ts";
import type { Link } from "../shared/link.ts";
import { daemonIdOf } from "../shared/roster.ts";
import { openSharedBackend } from "../shared/shared-backend.ts";
import { Connections, shardOf } from "./connection.ts";
import { Durability } from "./durability.ts";
import { BUCKET_COUNT, channelOf } from "./keys.ts";
import { redisOperations } from "./operations.ts";
import { ReplicaWait } from "./replica-wait.ts";
import { startFault } from "./start-faults.ts";
import type { TlsFiles } from "./tls.ts";

export interface RedisOptions extends CommonOptions, TlsFiles {
  /** How many replicas must have a write before it counts as stored. */
  readonly waitReplicas?: number;
  /** Gives up connecting. It means nothing to a store that is open. */
  readonly signal?: AbortSignal;
}

export async function openRedisBackend(url: string, options: RedisOptions): Promise<Backend> {
  const { runtime, signal } = options;
  const daemonId = daemonIdOf(runtime.randomId());
  const connections = await Connections.to(runtime, url, options, `steinerd-${daemonId}`);
  const giveUp = (): void => connections.closeAll();
  signal?.addEventListener("abort", giveUp);
  try {
    signal?.throwIfAborted();
    return await openSharedBackend(await openLink(connections, options), daemonId, options);
  } catch (error) {
    connections.closeAll();
    throw startFault(error, connections.place);
  } finally {
    signal?.removeEventListener("abort", giveUp);
  }
}

async function openLink(
  connections: Connections,
  { runtime, logger, waitReplicas }: RedisOptions,
): Promise<Link> {
  const data = await connections.openFirst(logger);
  const control = await connections.open();
  const wait = waitReplicas
    ? new ReplicaWait(runtime, await connections.open({ autoResendUnfulfilledCommands: false }), waitReplicas)
    : null;
  const { place, isCluster } = connections;
  const operations = redisOperations(data, control, new Durability(runtime, data, place, logger), wait);
  return {
    place,
    isCluster,
    bucketCount: BUCKET_COUNT,
    isUp: (line) => (line === "data" ? data : control).status === "ready",
    shardOf: (home) => shardOf(data, home),
    call: (name, request) => operations[name](request),
    async openInbox(daemonId, receive) {
      const subscriber = await connections.openBeside(control, "store");
      subscriber.on("message", (_channel: string, text: string) => receive(text));
      return {
        subscribe: () => subscriber.subscribe(channelOf(daemonId)),
        close: () => connections.close(subscriber),
      };
    },
    close: () => connections.closeAll(),
  };
}
