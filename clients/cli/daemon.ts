import type { Command } from "commander";
import { InputError } from "../../core/protocol/errors.ts";
import { CallError, type ClientOptions, SteinerClient } from "../sdk/index.ts";
import { readInput } from "./files.ts";

export interface GlobalOptions {
  server: readonly string[];
  token?: string;
  ca?: string;
  /** In milliseconds. */
  timeout: number;
  json?: boolean;
}

export const DEFAULT_SERVERS: readonly string[] = ["http://127.0.0.1:7420"];

export function addServers(text: string, earlier: readonly string[]): readonly string[] {
  return [...(earlier === DEFAULT_SERVERS ? [] : earlier), ...text.split(",").map((part) => part.trim())];
}

export function globalOptions(command: Command): GlobalOptions {
  return command.optsWithGlobals<GlobalOptions>();
}

/** Runs `work` on a connected client. A daemon that is not there is reported at once, not waited for. */
export async function withDaemon<Value>(
  command: Command,
  work: (client: SteinerClient) => Promise<Value>,
  { heartbeatMs }: { heartbeatMs?: number } = {},
): Promise<Value> {
  const { server, timeout, token, ca } = globalOptions(command);
  // A lone daemon is given the whole timeout. Of several, a silent one is left as early as the SDK would.
  const patience = { connectTimeoutMs: Math.min(timeout, 10_000), heartbeatMs: heartbeatMs ?? timeout };
  const client = createClient(server, {
    ...(server.length === 1 ? patience : { connectTimeoutMs: Math.min(timeout, 3_000) }),
    callTimeoutMs: timeout,
    token: token || undefined,
    ca: ca ? new TextDecoder().decode(await readInput(ca)) : undefined,
  });
  try {
    await untilConnected(client, server);
    return await work(client);
  } finally {
    client.close();
  }
}

function untilConnected(client: SteinerClient, servers: readonly string[]): Promise<void> {
  const failures: string[] = [];
  return new Promise((resolve, reject) => {
    client.on("state", (state) => state === "connected" && resolve());
    client.on("error", ({ reason, message }) => {
      const advice = message.includes("token") ? ". Give one with --token or STEINERD_TOKEN." : "";
      reject(new CallError(reason, message + advice));
    });
    client.on("disconnected", function note({ cause }) {
      if (failures.push(`${servers[failures.length]} (${cause})`) < servers.length) return;
      client.off("disconnected", note);
      const advice = /certificate/i.test(failures.join())
        ? "Give the certificate that signed the daemon's with --ca, and use a host name that it covers."
        : "Start steinerd, or give its address with --server or STEINERD_SERVER.";
      reject(new CallError("UNAVAILABLE", `cannot reach a daemon at ${failures.join(" or ")}. ${advice}`));
    });
  });
}

function createClient(servers: readonly string[], options: ClientOptions): SteinerClient {
  try {
    return new SteinerClient(servers, options);
  } catch (error) {
    if (!(error instanceof TypeError)) throw error;
    // The messages about a token or a CA name it themselves.
    throw new InputError(/not an address/.test(error.message) ? `--server: ${error.message}` : error.message);
  }
}
