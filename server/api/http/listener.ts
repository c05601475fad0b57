import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { type AddressInfo, isIPv6 } from "node:net";
import type { Duplex } from "node:stream";
import type { Logger } from "pino";
import { InputError } from "../../../core/protocol/errors.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { Access } from "../access/load-access.ts";
import type { Limits } from "../limits.ts";
import { Lane } from "../pacing/lane.ts";
import type { Api } from "../rpc/api.ts";
import { MAX_LARGE_READS_IN_FLIGHT } from "../rpc/large-reads.ts";
import { Door } from "../ws/door.ts";
import { createUpgrader, type Upgrader } from "../ws/wire.ts";
import { type HttpContext, serveHttp, splitTarget, WEBSOCKET_PATH } from "./endpoints.ts";
import { IncomingRequest } from "./incoming-request.ts";
import { type Answer, failure, refuseUpgrade, TOKEN_NEEDED, tooManyConnections } from "./refusals.ts";

/** How long clients get to read their last replies and hang up. */
const CLOSE_GRACE_MS = 1000;
/** After a restart every subscriber comes back at once. The kernel may cap this. */
const ACCEPT_BACKLOG = 4096;
/** How many connections past the limit are taken in, to be told so. Further ones are cut. */
const SPARE_CONNECTIONS = 1024;
/** Longer than the 60 s of usual load balancers, which fail a request that they send as the daemon hangs up. */
const KEEP_ALIVE_MS = 75_000;
const MAX_TIMEOUT_CHECK_MS = 1000;

/** The daemon's port: HTTP or HTTPS, and WebSockets upgraded from it. */
export class Listener {
  private readonly context: HttpContext;
  private readonly server: Server;
  private readonly upgrader: Upgrader;
  private readonly door: Door;
  private readonly scheme: string;
  /** As accepted, beneath any TLS. */
  private readonly sockets = new Set<Duplex>();
  /** The sockets within the limit on connections, each with its count of unanswered HTTP requests. */
  private readonly admitted = new Map<Duplex, { requestCount: number; readonly lane: Lane }>();

  constructor(api: Api, limits: Limits, { gate, tls }: Access, logger: Logger, runtime: Runtime) {
    this.door = new Door(api, limits, logger, runtime);
    const { connections, rpc } = this.door;
    const countConnections = () => ({
      websocket: connections.size,
      http: Math.max(0, this.sockets.size - connections.size),
    });
    const startedAtMs = runtime.wallMs() - 1000 * process.uptime();
    this.context = { countConnections, startedAtMs, api, gate, limits, logger, rpc };
    this.upgrader = createUpgrader(limits.maxMessageBytes);
    this.scheme = tls ? "https" : "http";
    const { httpTimeoutMs } = limits;
    const settings = {
      IncomingMessage: IncomingRequest,
      keepAliveTimeout: KEEP_ALIVE_MS,
      headersTimeout: httpTimeoutMs,
      requestTimeout: httpTimeoutMs,
      connectionsCheckingInterval: Math.min(MAX_TIMEOUT_CHECK_MS, httpTimeoutMs),
    };
    this.server = tls
      ? createTlsServer({ ...settings, ...tls, handshakeTimeout: httpTimeoutMs })
      : createServer(settings);
    this.server.maxConnections = limits.maxConnections + SPARE_CONNECTIONS;
    this.server.on("connection", (socket) => {
      this.sockets.add(socket);
      socket.on("close", () => this.sockets.delete(socket));
    });
    this.server.on(tls ? "secureConnection" : "connection", (socket: Duplex) => this.admit(socket));
    this.server.on("request", (request, response) => this.serve(request, response));
    this.server.on("upgrade", (request, socket, head) => this.upgrade(request, socket, head));
  }

  /** Gives the URL that it is bound to. */
  async listen(host: string, port: number): Promise<string> {
    try {
      await once(this.server.listen({ host, port, backlog: ACCEPT_BACKLOG }), "listening");
    } catch (error) {
      throw explainBindFailure(error as NodeJS.ErrnoException, host, port);
    }
    this.server.on("error", (error) =>
      this.context.logger.error({ err: error }, "could not accept a connection"),
    );
    return `${this.scheme}://${isIPv6(host) ? `[${host}]` : host}:${(this.server.address() as AddressInfo).port}`;
  }

  async close(): Promise<void> {
    const closed = new Promise((resolve) => this.server.close(resolve));
    this.door.stop();
    const grace = this.door.runtime.deadline(CLOSE_GRACE_MS, () => {
      for (const socket of this.sockets) socket.destroy();
      for (const connection of this.door.connections) connection.wire.terminate();
    });
    await closed;
    grace.cancel();
  }

  private admit(socket: Duplex): void {
    if (this.admitted.size >= this.context.limits.maxConnections) return;
    const lane = new Lane(this.door.traffic);
    this.admitted.set(socket, { requestCount: 0, lane });
    // It keeps its place while its requests take memory.
    socket.on("close", () => lane.whenEmpty(() => this.admitted.delete(socket)));
  }

  private serve(request: IncomingMessage, response: ServerResponse): void {
    const { maxConnections, maxRequestsInFlight } = this.context.limits;
    const load = this.admitted.get(request.socket);
    let admission: Lane | Answer;
    if (!load) {
      admission = tooManyConnections(maxConnections);
    } else if (load.requestCount >= Math.min(maxRequestsInFlight, MAX_LARGE_READS_IN_FLIGHT)) {
      admission = failure(429, "too many requests are pipelined; wait for replies, or send a batch", "LIMIT");
    } else {
      admission = load.lane;
      load.requestCount++;
      response.on("close", () => {
        load.requestCount--;
        if (!response.writableEnded) load.lane.abandon();
      });
    }
    void serveHttp(request, response, this.context, admission);
  }

  private upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    const { api, gate, limits } = this.context;
    const objection = gate.objectionTo(request.headers);
    const grant = gate.grantOf(request.headers);
    const lane = this.admitted.get(socket)?.lane;
    const refuse = (answer: Answer): void => {
      api.activity.noteHttpRefusal(answer.status);
      refuseUpgrade(socket, answer);
    };
    if (objection) refuse(failure(403, objection, "FORBIDDEN"));
    else if (!lane) refuse(tooManyConnections(limits.maxConnections));
    else if (!grant) refuse(TOKEN_NEEDED);
    else if (splitTarget(request).path !== WEBSOCKET_PATH)
      refuse(failure(404, `the WebSocket is at ${WEBSOCKET_PATH}`));
    else if (!api.isOpen) refuse(failure(503, api.whyShut, "UNAVAILABLE"));
    else this.upgrader(request, socket, head, (wire) => this.door.accept(wire, grant, lane));
  }
}

function explainBindFailure(error: NodeJS.ErrnoException, host: string, port: number): Error {
  if (error.code === "EADDRINUSE")
    return new Error(`port ${port} on ${host} is in use: stop what holds it, or choose another with --port`);
  if (error.code === "EADDRNOTAVAIL" || error.code === "ENOTFOUND")
    return new InputError(`--host ${host} is not an address of this machine`);
  return new Error(`cannot listen on ${host}, port ${port}: ${error.message}`);
}
