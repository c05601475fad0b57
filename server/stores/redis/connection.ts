import type { ConnectionOptions } from "node:tls";
import { Cluster, Command, Redis, type RedisOptions } from "ioredis";
import type { Logger } from "pino";
import { messageOf } from "../../../core/protocol/errors.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { CALL_TIMEOUT_MS, withinDeadline } from "../deadline.ts";
import type { Home } from "../shared/link.ts";
import { parseAddress, type RedisAddress } from "./address.ts";
import { examine, type Visit } from "./examine.ts";
import { keyOf } from "./keys.ts";
import { SCRIPTS } from "./scripts.ts";
import { endpointOf, loadTls, NamingSentinelConnector, nameAnnouncedServers, type TlsFiles } from "./tls.ts";

const RECONNECT_DELAY_MS = 200;
/** How long a Sentinel or a cluster's seed may keep us from trying the next. */
const HOST_TIMEOUT_MS = 1000;

export type Client = Redis | Cluster;
export type ScriptName = keyof typeof SCRIPTS;

/** It has no deadline. A cluster client retries and queues for as long as it likes, whatever its nodes' timeouts. */
export function runScript<Reply>(
  client: Client,
  name: ScriptName,
  keys: string[],
  values: (string | number)[],
): Promise<Reply> {
  const scripted = client as Client & Record<ScriptName, (words: (string | number)[]) => Promise<Reply>>;
  return scripted[name](([keys.length] as typeof values).concat(keys, values));
}

/** The replies to a pipeline's commands. Throws the first error among them. */
export const repliesOf = (outcomes: [Error | null, unknown][]): unknown[] =>
  outcomes.map(([error, reply]) => {
    if (error) throw error;
    return reply;
  });

const slotByHome = new Map<Home, number>();

export function shardOf(client: Client, home: Home): string {
  if (!(client instanceof Cluster)) return "";
  const slot = slotByHome.get(home) ?? new Command("get", [keyOf(home, "")]).getSlot() ?? 0;
  slotByHome.set(home, slot);
  return client.slots[slot]?.[0] ?? "no address";
}

function optionsFor(address: RedisAddress, connectionName: string): RedisOptions {
  return {
    ...address.credentials,
    db: address.db,
    connectionName,
    lazyConnect: true,
    connectTimeout: CALL_TIMEOUT_MS,
    // Notices a peer that vanished without closing the connection.
    socketTimeout: 2 * CALL_TIMEOUT_MS,
    disconnectTimeout: 100,
    maxLoadingRetryTime: RECONNECT_DELAY_MS,
    // Commands ride out a short break and are sent again, which the scripts make harmless.
    maxRetriesPerRequest: 8,
    // The primary has become a replica, and its name may lead to the new one by now.
    reconnectOnError: (error) => error.message.includes("READONLY"),
  };
}

function sentinelOptionsFor(address: RedisAddress, tls: ConnectionOptions | undefined): RedisOptions {
  const options: RedisOptions = {
    sentinels: address.hosts,
    name: address.masterName,
    sentinelCommandTimeout: HOST_TIMEOUT_MS,
    sentinelRetryStrategy: () => RECONNECT_DELAY_MS,
    sentinelReconnectStrategy: () => 1000,
    failoverDetector: true,
  };
  if (!tls) return options;
  const natMap = nameAnnouncedServers(tls);
  return { ...options, tls, enableTLSForSentinelMode: true, natMap, Connector: NamingSentinelConnector };
}

/**
 * ioredis reports a refused SELECT only as an event, and would carry on in database 0. The event comes before
 * any waiting command is sent, so ending the connection here keeps them all for one that has the database.
 */
function insistOnDatabase(client: Redis): Redis {
  return client.on("error", (error: Error & { command?: { name: string } }) => {
    if (error.command?.name === "select") client.disconnect(true);
  });
}

/** Opens connections to one Redis, whether a single server, a primary named by Sentinels, or a cluster. */
export class Connections {
  readonly place: string;
  isCluster = false;
  private readonly options: RedisOptions;
  private readonly clients = new Set<Client>();
  private isClosed = false;

  private constructor(
    private readonly runtime: Runtime,
    private readonly address: RedisAddress,
    private readonly tls: ConnectionOptions | undefined,
    connectionName: string,
  ) {
    this.options = optionsFor(address, connectionName);
    this.place = address.place;
  }

  static async to(runtime: Runtime, url: string, files: TlsFiles, name: string): Promise<Connections> {
    const address = parseAddress(url);
    return new Connections(runtime, address, await loadTls(address.isTls, files), name);
  }

  /** The first connection, which finds out what kind of Redis this is and reports its outages. */
  async openFirst(logger: Logger): Promise<Client> {
    this.isCluster = (await examine(this.address, this.visit)).isCluster;
    const client = await this.open();
    const causes = new Set<string>();
    client.on("error", (error) => {
      const cause = messageOf(error);
      if (!causes.has(cause)) logger.error({ cause }, `lost ${this.place}`);
      causes.add(cause);
    });
    client.on("ready", () => {
      if (causes.size > 0) logger.info(`${this.place} is back`);
      causes.clear();
    });
    return client;
  }

  async open(overrides: Pick<RedisOptions, "autoResendUnfulfilledCommands"> = {}): Promise<Client> {
    const client = this.create({ ...this.options, ...overrides });
    for (const [name, lua] of Object.entries(SCRIPTS)) client.defineCommand(name, { lua });
    await this.connect(client, CALL_TIMEOUT_MS + (this.address.hosts.length - 1) * HOST_TIMEOUT_MS);
    return client;
  }

  /** On a cluster, to the primary that has this home and no other, so that the loss of another cannot touch it. */
  async openBeside(client: Client, home: Home): Promise<Client> {
    if (!(client instanceof Cluster)) return this.open();
    const address = shardOf(client, home);
    const primary = client
      .nodes("master")
      .find(({ options }) => `${options.host}:${options.port}` === address);
    if (!primary) throw new Error(`no primary has ${keyOf(home, "*")}`);
    const beside = primary.duplicate({ retryStrategy: () => RECONNECT_DELAY_MS });
    await this.connect(beside, CALL_TIMEOUT_MS);
    return beside;
  }

  close(client: Client): void {
    if (this.clients.delete(client)) client.disconnect();
  }

  /** For good: none can be opened afterwards. */
  closeAll(): void {
    this.isClosed = true;
    for (const client of this.clients) this.close(client);
  }

  private readonly visit: Visit = async (server, overrides, ask) => {
    const once = { enableReadyCheck: false, retryStrategy: null };
    const client = new Redis({ ...this.options, ...overrides, ...endpointOf(server, this.tls), ...once });
    await this.connect(client, CALL_TIMEOUT_MS);
    return withinDeadline(this.runtime, ask(client)).finally(() => this.close(client));
  };

  private async connect(client: Client, timeoutMs: number): Promise<void> {
    if (this.isClosed) throw new Error("the store is closed");
    this.clients.add(client);
    const connecting = new Promise((resolve, reject) => {
      // A cluster client that first asks a dead node gets ready without settling its promise.
      client.once("ready", resolve);
      client.once("end", () => reject(new Error("the connection was closed")));
      client.on("error", reject).connect().catch(reject);
    });
    try {
      await withinDeadline(this.runtime, connecting, timeoutMs);
    } catch (error) {
      this.close(client);
      throw error;
    }
  }

  private create(options: RedisOptions): Client {
    const { address, tls } = this;
    const endpoints = address.hosts.map((host) => endpointOf(host, tls));
    const retryStrategy = () => RECONNECT_DELAY_MS;
    if (!this.isCluster) {
      const way = address.masterName === undefined ? endpoints[0] : sentinelOptionsFor(address, tls);
      return insistOnDatabase(new Redis({ ...options, ...way, retryStrategy }));
    }
    return new Cluster(endpoints, {
      redisOptions: options,
      lazyConnect: true,
      clusterRetryStrategy: retryStrategy,
      // The check asks any one node, which may be the one that is away.
      enableReadyCheck: false,
      slotsRefreshInterval: 1000,
      slotsRefreshTimeout: HOST_TIMEOUT_MS,
      natMap: tls && nameAnnouncedServers(tls),
      // A certificate is checked against the name, so the name must not be resolved early.
      dnsLookup: (host, done) => done(null, host),
    });
  }
}
