import { closest } from "fastest-levenshtein";
import type { Logger } from "pino";
import { quote } from "../../../core/network/quote.ts";
import { SteinerError } from "../../../core/protocol/errors.ts";
import { type MethodName, methods } from "../../../core/protocol/methods.ts";
import { jsonOf } from "../../groups/whole-tree.ts";
import { ignore } from "../../runtime/lock.ts";
import { requireGroup, requireRole } from "../access/grant.ts";
import type { Limits } from "../limits.ts";
import type { Lane, Steps } from "../pacing/lane.ts";
import { isUpdate } from "./activity.ts";
import type { Api } from "./api.ts";
import { checkParams } from "./check-params.ts";
import { type Caller, handlers, type Outcome } from "./handlers.ts";
import { MAX_LARGE_READS_IN_FLIGHT, ReplyBudget, weightOf } from "./large-reads.ts";
import { asksLargeRead, envelopeFault, idOf, type Message } from "./parse-message.ts";
import { RpcError, toErrorObject } from "./rpc-error.ts";

const MAX_COMPARED_LENGTH = 64;

/** The text of a reply, or null where JSON-RPC wants none. */
export type Reply = string | null;

/** JSON-RPC 2.0: checks each request, calls its handler, and writes the reply. It needs no socket. */
export class JsonRpc {
  constructor(
    private readonly api: Api,
    private readonly limits: Limits,
    private readonly logger: Logger,
  ) {}

  /**
   * Starts one of a message's requests. The reply never rejects. Not an async function, which would hold on to the
   * parsed request until the store has answered.
   */
  start(message: Message, caller: Caller, lane: Lane, place = 0, budget?: ReplyBudget): Promise<Reply> {
    const request = message.requests[place];
    const id = idOf(request);
    const idJson =
      typeof id === "number"
        ? String(message.idSpellings?.[place] ?? id)
        : JSON.stringify(typeof id === "string" ? id : null);
    const fault = envelopeFault(request);
    if (fault) return this.refuseMessage(new RpcError("INVALID_REQUEST", fault), lane, idJson);
    const { method, params } = request as { method: string; params?: object };
    const refuse = (error: unknown): Reply => {
      const reply = this.errorReply(error, idJson);
      return id === undefined ? null : reply;
    };
    const accept = (result: object | string, durationMs = 0): Reply => {
      if (isUpdate(method)) this.api.activity.noteUpdate(durationMs);
      try {
        if (id === undefined) return null;
        const resultJson = budget ? budget.spend(method, () => textOf(result), caller) : textOf(result);
        return `{"jsonrpc":"2.0","id":${idJson},"result":${resultJson}}`;
      } catch (error) {
        return refuse(error);
      }
    };
    let outcome: Promise<object | string>;
    try {
      // The first reads are under way together, so their fate does not depend on when each started.
      if (place >= MAX_LARGE_READS_IN_FLIGHT && budget?.excludes(method)) throw budget.refusal;
      outcome = this.call(findMethod(method), params, caller);
    } catch (error) {
      outcome = Promise.reject(error);
    }
    const weight = weightOf(method, params);
    if (!method.startsWith("solve.")) return lane.track(weight, outcome, accept, refuse);
    // A query runs on a thread and has a queue of its own, so its connection need not wait for it.
    void lane.track(weight, Promise.resolve(), ignore, ignore);
    return outcome.then(accept, refuse);
  }

  /** Every call comes through here. A refusal may be thrown, which spares the busiest path a promise. */
  call<M extends MethodName>(method: M, params: object | undefined, caller: Caller): Promise<Outcome<M>> {
    requireRole(caller.grant, methods[method].role, method);
    const checked = checkParams(method, params);
    const { group, holder, key } = checked as { group?: string; holder?: string; key?: string };
    if (group !== undefined) requireGroup(caller.grant, group);
    // A group stored under a higher limit can still be read and deleted.
    if (method !== "group.get" && method !== "group.delete") this.checkLength("group", group);
    this.checkLength("holder", holder);
    this.checkLength("key", key);
    return handlers[method](checked, this.api.services(), caller);
  }

  /** Starts the requests in order, one in each step, and gives the reply to come. */
  *startBatch(message: Message, caller: Caller, lane: Lane): Steps<Promise<Reply>> {
    const budget = new ReplyBudget(this.limits.maxBatchReplyBytes);
    const answers: Promise<Reply>[] = [];
    const reads: Promise<Reply>[] = [];
    for (const [place, request] of message.requests.entries()) {
      const isRead = asksLargeRead(request);
      if (isRead && reads.length === MAX_LARGE_READS_IN_FLIGHT) yield Promise.all(reads.splice(0));
      else if (place > 0) yield;
      answers.push(this.start(message, caller, lane, place, budget));
      if (isRead) reads.push(answers[place]);
    }
    return Promise.all(answers).then((replies) =>
      this.joinReplies(replies.filter((reply) => reply !== null)),
    );
  }

  /** The reply to what is no request at all. It counts as one, or a flood of such would go unchecked. */
  refuseMessage(error: unknown, lane: Lane, idJson = "null"): Promise<string> {
    const reply = () => this.errorReply(error, idJson);
    return lane.track(1, Promise.resolve(), reply, reply);
  }

  private checkLength(parameter: string, name: string | undefined): void {
    const limit = this.limits.maxNameLength;
    if (name === undefined || name.length <= limit) return;
    const message = `${parameter} ${quote(name)} is over the limit of ${limit} characters; use a shorter one`;
    throw new SteinerError("LIMIT", message, { limit });
  }

  private errorReply(error: unknown, idJson = "null"): string {
    this.api.activity.noteError(error);
    return `{"jsonrpc":"2.0","id":${idJson},"error":${JSON.stringify(toErrorObject(error, this.logger))}}`;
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

function findMethod(name: string): MethodName {
  if (Object.hasOwn(methods, name)) return name as MethodName;
  const nearest = closest(name.slice(0, MAX_COMPARED_LENGTH), Object.keys(methods));
  throw new RpcError("METHOD_NOT_FOUND", `there is no method ${quote(name)}; the nearest is ${nearest}`);
}

function textOf(result: object | string): string {
  return typeof result === "string" ? result : jsonOf(result);
}
