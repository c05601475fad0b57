import { isUtf8 } from "node:buffer";
import type { Logger } from "pino";
import { jsonOf } from "../../groups/whole-tree.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { Limits } from "../limits.ts";
import { isUpdate } from "../metrics/activity.ts";
import { type Api, findMethod } from "./api.ts";
import { checkShape } from "./check-shape.ts";
import type { Caller } from "./handlers.ts";
import { isLargeRead, MAX_LARGE_READS_IN_FLIGHT, ReplyBudget } from "./large-reads.ts";
import { isQuery, isUnavailable, type Pace, type Steps, weightOf } from "./pace.ts";
import { INVALID_REQUEST, PARSE_ERROR, RpcError, toErrorObject } from "./rpc-error.ts";

/** The text of a reply, or null where JSON-RPC wants none. */
export type Reply = string | null;

/** One message's requests, not yet carried out. */
export interface Message {
  readonly isBatch: boolean;
  readonly requests: readonly unknown[];
  readonly largeReadCount: number;
  /** Each request's id as the client spelt it. Present only when parsing may have rounded one. */
  readonly idSpellings?: readonly unknown[];
}

interface Request {
  readonly id?: string | number | null;
  readonly method: string;
  readonly params?: object;
}

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const BYTE_ORDER_MARK = "\ufeff";

/** JSON-RPC 2.0, from the bytes of a message to the text of its reply. It needs no socket. */
export class JsonRpc {
  constructor(
    private readonly api: Api,
    private readonly limits: Limits,
    private readonly logger: Logger,
    private readonly runtime: Runtime,
  ) {}

  /** Throws when the message as a whole is unusable; `errorReply` then gives the answer. */
  parse(bytes: Buffer): Message {
    checkShape(bytes, this.limits);
    const [text, value] = decode(bytes);
    const isBatch = Array.isArray(value);
    const requests: unknown[] = isBatch ? value : [value];
    if (requests.length === 0) throw new RpcError(INVALID_REQUEST, "a batch needs at least one request");
    let largeReadCount = 0;
    for (const request of requests) if (asksLargeRead(request)) largeReadCount++;
    return {
      isBatch,
      requests,
      largeReadCount,
      idSpellings: requests.some(hasInexactId) ? spellIds(text) : undefined,
    };
  }

  /** Starts the requests in order, one in each step, and gives the reply to come. That never rejects. */
  *start({ isBatch, requests, idSpellings }: Message, caller: Caller, pace: Pace): Steps<Promise<Reply>> {
    if (!isBatch) return this.answerOne(requests[0], idSpellings?.[0], caller, pace);
    const budget = new ReplyBudget(this.limits.maxBatchReplyBytes);
    const answers: Promise<Reply>[] = [];
    const reads: Promise<Reply>[] = [];
    for (const [place, request] of requests.entries()) {
      const isRead = asksLargeRead(request);
      if (isRead && reads.length === MAX_LARGE_READS_IN_FLIGHT) yield Promise.all(reads.splice(0));
      else if (place > 0) yield;
      answers.push(this.answerOne(request, idSpellings?.[place], caller, pace, budget));
      if (isRead) reads.push(answers[place]);
    }
    return Promise.all(answers).then((replies) =>
      this.joinReplies(replies.filter((reply) => reply !== null)),
    );
  }

  /** The reply to what is no request at all. It counts as one, or a flood of such would go unchecked. */
  refuseMessage(error: unknown, pace: Pace, idJson?: string): Promise<string> {
    const end = pace.begin(1);
    return Promise.resolve(this.errorReply(error, idJson)).finally(() => end(true));
  }

  errorReply(error: unknown, idJson = "null"): string {
    const errorObject = toErrorObject(error, this.logger);
    this.api.activity.noteError(errorObject);
    return `{"jsonrpc":"2.0","id":${idJson},"error":${JSON.stringify(errorObject)}}`;
  }

  /** Not an async function, which would hold on to the parsed request until the store has answered. */
  private answerOne(
    value: unknown,
    idSpelling: unknown,
    caller: Caller,
    pace: Pace,
    budget?: ReplyBudget,
  ): Promise<Reply> {
    const id = idOf(value);
    const idJson =
      typeof id === "number" ? String(idSpelling ?? id) : JSON.stringify(typeof id === "string" ? id : null);
    const fault = envelopeFault(value);
    if (fault) return this.refuseMessage(new RpcError(INVALID_REQUEST, fault), pace, idJson);
    const { method, params } = value as Request;
    const startMs = isUpdate(method) ? this.runtime.steadyMs() : null;
    const refuse = (error: unknown): Reply => {
      const reply = this.errorReply(error, idJson);
      return id === undefined ? null : reply;
    };
    const accept = (result: object | string): Reply => {
      if (startMs !== null) this.api.activity.noteUpdate(this.runtime.steadyMs() - startMs);
      try {
        if (id === undefined) return null;
        const resultJson = budget ? budget.spend(method, () => textOf(result), caller) : textOf(result);
        return `{"jsonrpc":"2.0","id":${idJson},"result":${resultJson}}`;
      } catch (error) {
        return refuse(error);
      }
    };
    const end = pace.begin(weightOf(method, params));
    let outcome: Promise<object | string>;
    try {
      if (budget?.excludes(method)) throw budget.refusal;
      outcome = this.api.call(findMethod(method), params, caller);
    } catch (error) {
      outcome = Promise.reject(error);
    }
    if (isQuery(method)) {
      queueMicrotask(() => end(true));
      return outcome.then(accept, refuse);
    }
    return outcome.then(
      (result) => {
        end(true);
        return accept(result);
      },
      (error) => {
        end(!isUnavailable(error));
        return refuse(error);
      },
    );
  }

  private joinReplies(replies: readonly string[]): Reply {
    if (replies.length === 0) return null;
    try {
      return `[${replies.join(",")}]`;
    } catch (error) {
      // Together the replies can be longer than a string may be.
      return this.errorReply(error);
    }
  }
}

export function notificationText(method: string, paramsJson: string): string {
  return `{"jsonrpc":"2.0","method":"${method}","params":${paramsJson}}`;
}

function textOf(result: object | string): string {
  return typeof result === "string" ? result : jsonOf(result);
}

function decode(bytes: Buffer): [text: string, value: unknown] {
  try {
    const decoded = bytes.toString();
    // Faulty bytes decode to the replacement character, so most messages need no second look.
    if (decoded.includes("\ufffd") && !isUtf8(bytes)) throw new Error("it has bytes that are not UTF-8");
    const text = decoded.startsWith(BYTE_ORDER_MARK) ? decoded.slice(1) : decoded;
    return [text, JSON.parse(text)];
  } catch (error) {
    throw new RpcError(PARSE_ERROR, `the message is not JSON in UTF-8: ${(error as Error).message}`);
  }
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null;
}

function asksLargeRead(request: unknown): boolean {
  return isObject(request) && isLargeRead(request.method);
}

function idOf(request: unknown): unknown {
  return isObject(request) ? request.id : undefined;
}

function hasInexactId(request: unknown): boolean {
  const id = idOf(request);
  return typeof id === "number" && !Number.isSafeInteger(id);
}

/** Clients with 64-bit ids must get the same digits back, so this parses again with every number quoted. */
function spellIds(text: string): unknown[] {
  const quoted = text.replace(STRING_OR_NUMBER, (token) => (token.startsWith('"') ? token : `"${token}"`));
  return [JSON.parse(quoted)].flat().map(idOf);
}

function envelopeFault(request: unknown): string | null {
  if (!isObject(request) || Array.isArray(request)) return "a request must be an object";
  const { jsonrpc, method, id, params } = request;
  if (jsonrpc !== "2.0") return 'a request needs "jsonrpc": "2.0"';
  if (typeof method !== "string") return 'a request needs a "method" that is a string';
  if (isObject(id) || typeof id === "boolean") return '"id" must be a string, a number or null';
  if (params !== undefined && !isObject(params)) return '"params" must be an object, or be left out';
  return null;
}
