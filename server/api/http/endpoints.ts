import { setMaxListeners } from "node:events";
import type { IncomingMessage, ServerResponse } from "node:http";
import type { Logger } from "pino";
import { quote } from "../../../core/network/quote.ts";
import { type ErrorReason, SteinerError } from "../../../core/protocol/errors.ts";
import type { Role } from "../../../core/protocol/roles.ts";
import { jsonOf } from "../../groups/whole-tree.ts";
import type { Gate } from "../access/gate.ts";
import { type Grant, requireRole } from "../access/grant.ts";
import type { Limits } from "../limits.ts";
import { METRICS_CONTENT_TYPE, type MetricSources, scrape } from "../metrics/scrape.ts";
import { Lane, type Steps } from "../pacing/lane.ts";
import type { JsonRpc } from "../rpc/json-rpc.ts";
import { LARGE_READ_WEIGHT } from "../rpc/large-reads.ts";
import { parseMessage } from "../rpc/parse-message.ts";
import { RpcError, toErrorObject } from "../rpc/rpc-error.ts";
import { dashboardFiles } from "./dashboard-files.ts";
import { type Answer, failure, TOKEN_NEEDED } from "./refusals.ts";

export const WEBSOCKET_PATH = "/v1/ws";
const GROUP_PATH_PREFIX = "/v1/groups/";

const STATUS_BY_REASON: Partial<Record<ErrorReason, number>> = {
  UNKNOWN_GROUP: 404,
  FORBIDDEN: 403,
  LIMIT: 429,
  UNAVAILABLE: 503,
};

export interface HttpContext extends MetricSources {
  readonly rpc: JsonRpc;
  readonly limits: Limits;
  readonly logger: Logger;
  readonly gate: Gate;
}

interface Exchange extends HttpContext {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  readonly path: string;
  readonly query: string;
}

type Answering = (exchange: Exchange, grant: Grant, lane: Lane) => Answer | Promise<Answer>;

/** Every endpoint says who may use it. One that shows groups must keep to the grant's prefix. */
type Endpoint = { readonly verbs: readonly string[] } & (
  | { readonly role: Role; readonly answer: Answering }
  | { readonly role: "anyone"; readonly answer: (exchange: Exchange, grant: Grant | null) => Answer }
);

const GET = ["GET", "HEAD"];

/** For the browser's question before a call from an allowed origin, which carries no token. */
const PREFLIGHT: Answer = {
  status: 204,
  body: null,
  headers: {
    "access-control-allow-methods": "GET, HEAD, POST",
    "access-control-allow-headers": "authorization, content-type",
    "access-control-max-age": "600",
  },
};

const json = (status: number, value: object): Answer => ({ status, body: jsonOf(value) });

const endpoints = new Map<string, Endpoint>([
  ["/healthz", { verbs: GET, role: "anyone", answer: () => json(200, { status: "alive" }) }],
  ["/readyz", { verbs: GET, role: "anyone", answer: reportReadiness }],
  ["/metrics", { verbs: GET, role: "read", answer: inTurn(reportMetrics) }],
  ["/v1/groups", { verbs: GET, role: "read", answer: inTurn(listGroups) }],
  ["/v1/rpc", { verbs: ["POST"], role: "read", answer: answerRpc }],
  [WEBSOCKET_PATH, { verbs: GET, role: "read", answer: askForUpgrade }],
]);
const groupEndpoint: Endpoint = { verbs: GET, role: "read", answer: inTurn(getGroup) };

/** Not by `URL`, which would resolve a group named ".." away. */
export function splitTarget({ url = "/" }: IncomingMessage): { path: string; query: string } {
  const mark = url.indexOf("?");
  return mark < 0 ? { path: url, query: "" } : { path: url.slice(0, mark), query: url.slice(mark + 1) };
}

/** `admission` is the connection's lane, or else the answer for a request past a limit, unless it is a probe. */
export async function serveHttp(
  request: IncomingMessage,
  response: ServerResponse,
  context: HttpContext,
  admission: Lane | Answer,
): Promise<void> {
  // An answer may take long, so only a reply that stalls is cut. The server's own timers bound a request's arrival.
  response.on("timeout", () => response.writableEnded && request.socket.destroy());
  const exchange = { ...context, request, response, ...splitTarget(request) };
  const { status, body, headers } = await dispatch(exchange, admission).catch((error) =>
    refusal(error, context),
  );
  request.socket.setTimeout(context.limits.httpTimeoutMs);
  if (!(admission instanceof Lane) || context.api.readiness.status === "stopping")
    response.setHeader("connection", "close");
  if (status >= 400 && exchange.path !== "/readyz") context.api.activity.noteHttpRefusal(status);
  response.statusCode = status;
  for (const [name, value] of Object.entries(headers ?? {})) response.setHeader(name, value);
  response.setHeader("cache-control", "no-store");
  if (body !== null) {
    response.setHeader("content-type", headers?.["content-type"] ?? "application/json; charset=utf-8");
    response.setHeader("x-content-type-options", "nosniff");
  }
  response.end(body === null ? undefined : `${body}\n`);
}

async function dispatch(exchange: Exchange, admission: Lane | Answer): Promise<Answer> {
  const { path, request, response, gate } = exchange;
  const objection = gate.objectionTo(request.headers);
  if (objection) return failure(403, objection, "FORBIDDEN");
  if (request.headers.origin !== undefined) {
    response.setHeader("access-control-allow-origin", request.headers.origin);
    response.setHeader("vary", "origin");
    if (request.method === "OPTIONS") return PREFLIGHT;
  }
  const found = path.startsWith(GROUP_PATH_PREFIX) ? groupEndpoint : endpoints.get(path);
  const grant = gate.grantOf(request.headers);
  if (found?.role === "anyone") return wrongVerb(found, request) ?? found.answer(exchange, grant);
  if (!(admission instanceof Lane)) return admission;
  const answerFile = dashboardFiles.get(path);
  if (answerFile) return wrongVerb({ verbs: GET }, request) ?? answerFile();
  if (!grant) return TOKEN_NEEDED;
  if (!found) return failure(404, `there is nothing at ${quote(path)}`);
  requireRole(grant, found.role, quote(path));
  return wrongVerb(found, request) ?? found.answer(exchange, grant, admission);
}

/** Makes a read one request of its connection's lane. */
function inTurn(read: (exchange: Exchange, grant: Grant) => Promise<Answer>): Answering {
  function* start(exchange: Exchange, grant: Grant, lane: Lane): Steps<Promise<Answer>> {
    yield;
    const refuse = (error: unknown) => refusal(error, exchange);
    return lane.track(LARGE_READ_WEIGHT, read(exchange, grant), (answer) => answer, refuse);
  }
  return (exchange, grant, lane) => lane.run(grant.tenant, start(exchange, grant, lane));
}

function wrongVerb({ verbs }: Pick<Endpoint, "verbs">, { method = "" }: IncomingMessage): Answer | null {
  if (verbs.includes(method)) return null;
  const allow = verbs.join(", ");
  return { ...failure(405, `this path takes ${allow}`), headers: { allow } };
}

function reportReadiness({ api: { readiness } }: Exchange, grant: Grant | null): Answer {
  const isReady = readiness.status === "ready";
  return json(isReady ? 200 : 503, grant ? readiness : { status: isReady ? "ready" : "unavailable" });
}

async function reportMetrics(exchange: Exchange, { prefix }: Grant): Promise<Answer> {
  const body = (await scrape(exchange, prefix)).trimEnd();
  return { status: 200, body, headers: { "content-type": METRICS_CONTENT_TYPE } };
}

function askForUpgrade(): Answer {
  return { ...failure(426, "this path takes a WebSocket"), headers: { upgrade: "websocket" } };
}

function refusal(error: unknown, { logger }: HttpContext): Answer {
  const body = { error: toErrorObject(error, logger) };
  if (error instanceof SteinerError) return json(STATUS_BY_REASON[error.reason] ?? 400, body);
  return json(error instanceof RpcError ? 400 : 500, body);
}

async function listGroups({ rpc, query }: Exchange, grant: Grant): Promise<Answer> {
  const { limit, ...others } = Object.fromEntries(new URLSearchParams(query));
  const params = limit === undefined ? others : { ...others, limit: Number(limit) };
  return json(200, await rpc.call("group.list", params, { grant }));
}

async function getGroup({ rpc, path }: Exchange, grant: Grant): Promise<Answer> {
  const group = decodeName(path.slice(GROUP_PATH_PREFIX.length));
  return json(200, await rpc.call("group.get", { group }, { grant }));
}

function decodeName(encoded: string): string {
  try {
    return decodeURIComponent(encoded);
  } catch {
    throw new RpcError("INVALID_PARAMS", `${quote(encoded)} is not percent-encoded UTF-8`);
  }
}

/** It joins the lane before its body has come, so that a request pipelined behind it cannot pass it. */
function answerRpc({ request, response, rpc, limits }: Exchange, grant: Grant, lane: Lane): Promise<Answer> {
  const caller = { grant, gone: whenAbandoned(response) };
  const maxBytes = limits.maxMessageBytes;
  let bytes: Buffer | null = null;
  const reading = readBody(request, maxBytes).then((body) => {
    bytes = body;
  });
  function* start(): Steps<Promise<Answer>> {
    yield reading;
    try {
      if (bytes === null)
        throw new SteinerError("LIMIT", `the request is over the limit of ${maxBytes} bytes; split it`);
      const message = parseMessage(bytes, limits);
      const reply = message.isBatch
        ? yield* rpc.startBatch(message, caller, lane)
        : rpc.start(message, caller, lane);
      return reply.then((body) => ({ status: body === null ? 204 : 200, body }));
    } catch (error) {
      return rpc.refuseMessage(error, lane).then((body) => ({ status: bytes === null ? 413 : 200, body }));
    }
  }
  return lane.run(grant.tenant, start());
}

function whenAbandoned(response: ServerResponse): AbortSignal {
  const abandoned = new AbortController();
  // Each query of a batch listens.
  setMaxListeners(0, abandoned.signal);
  response.once("close", () => response.writableEnded || abandoned.abort());
  return abandoned.signal;
}

/** Null when it is too long or was cut off. The excess is read and dropped, so that the sender sees the reply. */
function readBody(request: IncomingMessage, maxBytes: number): Promise<Buffer | null> {
  return new Promise((resolve) => {
    const chunks: Buffer[] = [];
    let byteCount = 0;
    request.on("data", (chunk: Buffer) => {
      byteCount += chunk.length;
      if (byteCount <= maxBytes) {
        chunks.push(chunk);
      } else {
        chunks.length = 0;
        resolve(null);
      }
    });
    request.on("end", () => resolve(Buffer.concat(chunks)));
    request.on("error", () => resolve(null));
  });
}
