import { readFile } from "node:fs/promises";
import { isIP } from "node:net";
import { type ConnectionOptions, createSecureContext } from "node:tls";
import { type Redis, type RedisOptions, SentinelConnector } from "ioredis";
import { InputError, messageOf } from "../../../core/protocol/errors.ts";
import type { Host } from "./address.ts";

export interface TlsFiles {
  readonly redisCa?: string;
  readonly redisCert?: string;
  readonly redisKey?: string;
}

/** Undefined without TLS. */
export async function loadTls(isTls: boolean, files: TlsFiles): Promise<ConnectionOptions | undefined> {
  const read = async (flag: string, file: string | undefined): Promise<Buffer | undefined> => {
    if (file === undefined) return undefined;
    if (!isTls) throw new InputError(`${flag} needs a --redis URL that starts with rediss.`);
    return readFile(file).catch((error) => {
      throw new InputError(`Cannot read ${flag} (${messageOf(error)}).`);
    });
  };
  const ca = await read("--redis-ca", files.redisCa);
  const cert = await read("--redis-cert", files.redisCert);
  const key = await read("--redis-key", files.redisKey);
  try {
    return isTls ? { secureContext: createSecureContext({ ca, cert, key }) } : undefined;
  } catch (error) {
    throw new InputError(
      `--redis-cert and --redis-key must be a certificate and its unencrypted key, as PEM (${messageOf(error)}).`,
    );
  }
}

/** Node sends no server name unless it is given one, and an IP address is not allowed as one. */
const serverNameOf = (host: string): ConnectionOptions => (isIP(host) ? {} : { servername: host });

/** The options that reach one server, under its own name. */
export const endpointOf = (
  server: Host,
  tls: ConnectionOptions | undefined,
): Host & Pick<RedisOptions, "tls"> => ({
  ...server,
  tls: tls && { ...tls, ...serverNameOf(server.host) },
});

/**
 * For ioredis's `natMap`, which every server passes that a Sentinel or a cluster names. A cluster takes the
 * result for a node's options, and a Sentinel client hands it straight to `tls.connect`.
 */
export function nameAnnouncedServers(tls: ConnectionOptions): (hostAndPort: string) => Host {
  return (hostAndPort) => {
    const colon = hostAndPort.lastIndexOf(":");
    const server = { host: hostAndPort.slice(0, colon), port: Number(hostAndPort.slice(colon + 1)) };
    return { ...endpointOf(server, tls), ...serverNameOf(server.host) };
  };
}

/** ioredis has one set of TLS options for all Sentinels, and no public way to give each its name. */
export class NamingSentinelConnector extends SentinelConnector {
  constructor(options: unknown) {
    super(options as RedisOptions);
    const { tls } = options as { tls: ConnectionOptions };
    const connect: (sentinel: Host, options: RedisOptions) => Redis = Reflect.get(this, "connectToSentinel");
    Reflect.set(this, "connectToSentinel", (sentinel: Host, overrides?: RedisOptions) =>
      connect.call(this, sentinel, { ...overrides, tls: endpointOf(sentinel, tls).tls }),
    );
  }
}
