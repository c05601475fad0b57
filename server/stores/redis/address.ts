import { InputError } from "../../../core/protocol/errors.ts";

export interface Host {
  readonly host: string;
  readonly port: number;
}

export interface RedisAddress {
  /** The server, some nodes of a cluster, or the Sentinels when `masterName` is set. */
  readonly hosts: Host[];
  readonly masterName: string | undefined;
  readonly isTls: boolean;
  readonly db: number;
  readonly credentials: Partial<
    Record<"username" | "password" | "sentinelUsername" | "sentinelPassword", string>
  >;
  /** Names the server in messages, without its password. */
  readonly place: string;
}

const URL_PARTS = /^redis(s?)(\+sentinel)?:\/\/(?:([^:/?]*)(?::([^/?]*))?@)?([^/?@]+)(\/[^?@]*)?(?:\?(.*))?$/;
const HOST_PARTS = /^(?:\[([\da-fA-F:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/;

/** The URL may hold a password in any place when it is malformed, so no part of it is repeated. */
const malformed = (): InputError =>
  new InputError(
    "--redis must look like redis://[USER:PASSWORD@]HOST[:PORT][/DATABASE], with commas between the hosts of a cluster, or " +
      "redis+sentinel://[USER:PASSWORD@]HOST:PORT,HOST:PORT/MASTER[/DATABASE], with rediss for TLS. " +
      "Percent-encode any / ? % in the password.",
  );

function decode(text: string | undefined): string | undefined {
  try {
    return text ? decodeURIComponent(text) : undefined;
  } catch {
    throw malformed();
  }
}

function parseHost(text: string, defaultPort: number): Host {
  const parts = HOST_PARTS.exec(text);
  const port = Number(parts?.[3] ?? defaultPort);
  if (!parts || port < 1 || port > 65535) throw malformed();
  return { host: parts[1] ?? parts[2], port };
}

export function parseAddress(url: string): RedisAddress {
  const parts = URL_PARTS.exec(url);
  if (!parts) throw malformed();
  const [, tls, sentinel, username, password, hostList, path = "", query = ""] = parts;
  const hosts = hostList.split(",").map((host) => parseHost(host, sentinel ? 26379 : 6379));
  const pathParts = (sentinel ? /^\/([^/]+)(?:\/(\d*))?$/ : /^()\/?(\d*)$/).exec(path);
  if (!pathParts) throw malformed();
  const credentials: RedisAddress["credentials"] = { username: decode(username), password: decode(password) };
  for (const setting of query.split("&").filter(Boolean)) {
    const [name, ...value] = setting.split("=");
    if (!sentinel || (name !== "sentinelUsername" && name !== "sentinelPassword")) throw malformed();
    credentials[name] = decode(value.join("="));
  }
  return {
    hosts,
    masterName: decode(pathParts[1]),
    isTls: tls === "s",
    db: Number(pathParts[2] ?? 0),
    credentials,
    place: `Redis at ${hostList}${path}`,
  };
}
