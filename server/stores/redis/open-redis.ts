import { randomBytes } from "node:crypto";
import type { Logger } from "pino";
import type { Backend } from "../batching-store.ts";
import { NEWEST_FORMAT, type WantedNetwork } from "../manifest.ts";
import { Connections } from "./connection.ts";
import { Durability } from "./durability.ts";
import { Homes } from "../shared/homes.ts";
import { daemonIdOf } from "./keys.ts";
import { Leases } from "../shared/leases.ts";
import { Mailbox } from "../shared/mailbox.ts";
import { RedisBackend } from "../shared/shared-backend.ts";
import { RedisCoordinator } from "../shared/shared-coordinator.ts";
import { Roster } from "../shared/roster.ts";
import { startFault } from "./start-faults.ts";
import type { TlsFiles } from "./tls.ts";

interface RedisSettings extends TlsFiles {
  readonly signal?: AbortSignal;
  readonly waitReplicas?: number;
  readonly leaseMs?: number;
  readonly logger: Logger;
}

export async function openRedisBackend(
  url: string,
  wanted: WantedNetwork,
  { waitReplicas = 0, leaseMs = 3000, logger, signal, ...tlsFiles }: RedisSettings,
): Promise<Backend> {
  const daemonId = daemonIdOf(NEWEST_FORMAT, randomBytes(8).toString("hex"));
  const connections = await Connections.to(url, tlsFiles, `steinerd-${daemonId}`);
  const { place } = connections;
  const giveUp = (): void => connections.closeAll();
  signal?.addEventListener("abort", giveUp);
  try {
    signal?.throwIfAborted();
    const data = await connections.openFirst(logger);
    // Heartbeats must not queue behind large loads.
    const control = await connections.open();
    const replicaWait =
      waitReplicas > 0
        ? { client: await connections.open({ autoResendUnfulfilledCommands: false }), count: waitReplicas }
        : null;
    const roster = new Roster(control, daemonId, wanted, place);
    await roster.admit(logger);
    const homes = new Homes(data, connections.isCluster, replicaWait);
    const leases = new Leases(homes, daemonId, new Durability(homes, place, logger));
    const mailbox = new Mailbox(connections, control, daemonId);
    const coordinator = new RedisCoordinator({ daemonId, leaseMs, homes, roster, leases, mailbox, logger });
    return new RedisBackend({ connections, homes, leases, coordinator, roster, logger });
  } catch (error) {
    connections.closeAll();
    throw startFault(error, place);
  } finally {
    signal?.removeEventListener("abort", giveUp);
  }
}
