import type { MethodName, Params, Result } from "../../core/protocol/methods.ts";
import { CallError, fromWireError, type WireError } from "./call-error.ts";
import type { Settings } from "./options.ts";
import { UnavailableStreaks } from "./retry-policy.ts";
import type { Closure } from "./socket.ts";

/** The methods whose effect ends with the socket. */
export type SocketMethod = `${"group" | "groups"}.${"subscribe" | "unsubscribe"}`;

export interface Reply {
  id: number;
  result?: unknown;
  error?: WireError;
}

/** Callbacks and not a promise: a subscribe reply must take effect before the diff right behind it. */
export interface Outcome<Value> {
  resolve(value: Value): void;
  reject(error: CallError): void;
}

/** One sending of a call. */
export interface Attempt {
  readonly method: MethodName;
  readonly paramsText: string;
  readonly group: string | undefined;
  readonly outcome: Outcome<unknown>;
  /** When this attempt, or an earlier one of the same call, was first sent, on the monotonic clock. */
  firstSentMs?: number;
  /** It fails unsent once `firstSentMs` is this long ago. */
  readonly maxAgeMs?: number;
  isAbandoned?: boolean;
}

/** The attempts without a reply. They are sent in order, and only so many are in flight at once. */
export class PendingCalls {
  /** Undefined while connected. */
  whyDisconnected: string | undefined = "still connecting";
  private readonly settings: Settings;
  private readonly streaks: UnavailableStreaks;
  private readonly keptUnavailable: (message: string) => void;
  /** These mean something on the present socket only, and go ahead of the others. */
  private readonly waitingForSocket = new Set<Attempt>();
  private readonly waiting = new Set<Attempt>();
  private readonly inFlight = new Map<number, Attempt>();
  private nextId = 1;
  private send: ((text: string) => void) | undefined;

  constructor(settings: Settings, keptUnavailable: (message: string) => void) {
    this.settings = settings;
    this.streaks = new UnavailableStreaks(settings.heartbeatMs);
    this.keptUnavailable = keptUnavailable;
  }

  submit(attempt: Attempt): void {
    this.waiting.add(attempt);
    this.sendWaiting();
  }

  /** Its outcome is no longer wanted. One that is in flight keeps its place, as it does in the daemon. */
  abandon(attempt: Attempt): void {
    attempt.isAbandoned = true;
    this.waiting.delete(attempt);
  }

  /** For a call that means something on the present socket only. It has no deadline and no repeat. */
  addIfConnected<M extends SocketMethod>(
    method: M,
    params: Params<M>,
    outcome: Outcome<Result<M>> = IGNORED,
  ): void {
    if (this.whyDisconnected !== undefined) return;
    const { group } = params as { group?: string };
    this.waitingForSocket.add({ method, paramsText: JSON.stringify(params), group, outcome });
    this.sendWaiting();
  }

  /** Browsers cannot send WebSocket pings. Any reply is a sign of life, even a refusal. */
  probe(): void {
    this.transmit({ method: "network.info", paramsText: "{}", group: undefined, outcome: IGNORED });
  }

  /** What `first` adds for the new socket is sent before the attempts that waited. */
  resume(send: (text: string) => void, first: () => void): void {
    this.whyDisconnected = undefined;
    first();
    this.send = send;
    this.sendWaiting();
  }

  /** Fails the attempts in flight. Those that were not sent wait for the next socket. */
  suspend({ cause, kind }: Closure): void {
    const lost = [...this.inFlight.values()];
    this.disconnect(cause);
    // The longest is surely too long, and would end every later connection too.
    const longest = lost.reduce((most, { paramsText }) => Math.max(most, paramsText.length), 0);
    for (const { method, paramsText, outcome, isAbandoned } of lost) {
      if (isAbandoned) continue;
      if (kind === "too large" && paramsText.length === longest) {
        outcome.reject(new CallError("LIMIT", `${method} was refused: ${cause}`));
      } else outcome.reject(new CallError("UNAVAILABLE", `${method} got no reply: ${cause}`));
    }
  }

  /** Forgets all that belongs to the present socket, and tells nobody. */
  disconnect(cause: string): void {
    this.send = undefined;
    this.whyDisconnected = cause;
    this.inFlight.clear();
    this.waitingForSocket.clear();
    this.streaks.clear();
  }

  settle({ id, result, error }: Reply): void {
    const attempt = this.inFlight.get(id);
    if (!attempt) return;
    this.inFlight.delete(id);
    const failure = error && fromWireError(error);
    const hasLasted = this.trackAvailability(attempt, failure);
    if (!attempt.isAbandoned) {
      if (failure) attempt.outcome.reject(failure);
      else attempt.outcome.resolve(result);
    }
    if (failure && hasLasted && this.send) this.keptUnavailable(failure.message);
    this.sendWaiting();
  }

  private trackAvailability({ method, group, outcome }: Attempt, failure: CallError | undefined): boolean {
    // A daemon without its store still answers probes and unsubscribes.
    if (outcome === IGNORED) return false;
    const subject = `${method} ${group ?? ""}`;
    if (failure?.reason === "UNAVAILABLE") return this.streaks.extend(subject);
    this.streaks.end(subject);
    return false;
  }

  private sendWaiting(): void {
    for (const queue of [this.waitingForSocket, this.waiting]) {
      for (const attempt of queue) {
        if (!this.send || this.inFlight.size >= this.settings.maxCallsInFlight) return;
        queue.delete(attempt);
        this.transmit(attempt);
      }
    }
  }

  private transmit(attempt: Attempt): void {
    const { method, paramsText, outcome, maxAgeMs = Number.POSITIVE_INFINITY } = attempt;
    attempt.firstSentMs ??= performance.now();
    if (performance.now() - attempt.firstSentMs > maxAgeMs) {
      outcome.reject(new CallError("UNAVAILABLE", `${method} was not confirmed while its key was good`));
      return;
    }
    const id = this.nextId++;
    this.inFlight.set(id, attempt);
    this.send?.(`{"jsonrpc":"2.0","id":${id},"method":${JSON.stringify(method)},"params":${paramsText}}`);
  }
}

const IGNORED: Outcome<unknown> = { resolve() {}, reject() {} };
