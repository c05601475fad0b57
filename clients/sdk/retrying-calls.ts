import type { MethodName } from "../../core/protocol/methods.ts";
import { CallError, type CallErrorReason } from "./call-error.ts";
import { retryDelayMs, type Settings } from "./options.ts";
import type { Attempt, Outcome, PendingCalls } from "./pending-calls.ts";
import { KEY_USE_MS, keyMaker, REPEAT_SAFETY, type RepeatSafety } from "./retry-policy.ts";

/** A group changes owner in a few seconds, and a longer wait would add to that. */
const MAX_REPEAT_DELAY_MS = 1_000;

/** Refusals that can come before the key is looked up, and so say nothing of an earlier attempt. */
const BLIND_TO_KEYS: readonly CallErrorReason[] = ["LIMIT", "FORBIDDEN", "UNKNOWN_GROUP"];

interface Call {
  readonly method: MethodName;
  readonly paramsText: string;
  readonly group: string | undefined;
  readonly safety: RepeatSafety;
  readonly outcome: Outcome<unknown>;
  readonly deadline: ReturnType<typeof setTimeout>;
  /** The next call on the same group, which starts when this one ends. */
  follower?: Call;
  isStarted: boolean;
  attempt?: Attempt;
  repeatTimer?: ReturnType<typeof setTimeout>;
  failures: number;
  /** Why the latest failed attempt has an unknown fate. */
  doubt?: CallError;
}

/**
 * The user's calls. Each ends exactly once, by its deadline at the latest.
 *
 * Calls on one group go one at a time. Were two in flight, the first could fail and the second apply,
 * and a repeat of the first would then take effect out of order.
 */
export class RetryingCalls {
  private readonly settings: Settings;
  private readonly pending: PendingCalls;
  private readonly calls = new Set<Call>();
  private readonly lastCallOfGroup = new Map<string, Call>();
  private readonly nextKey = keyMaker();

  constructor(settings: Settings, pending: PendingCalls) {
    this.settings = settings;
    this.pending = pending;
  }

  add(method: MethodName, params: { group?: string; key?: string }, outcome: Outcome<unknown>): void {
    const { retry, callTimeoutMs } = this.settings;
    const safety = retry ? (REPEAT_SAFETY[method] ?? "none") : "none";
    const call: Call = {
      method,
      paramsText: JSON.stringify(
        safety === "key" ? { ...params, key: params.key ?? this.nextKey() } : params,
      ),
      group: params.group,
      safety,
      outcome,
      deadline: setTimeout(() => this.timeOut(call), callTimeoutMs),
      isStarted: false,
      failures: 0,
    };
    this.calls.add(call);
    if (retry && call.group !== undefined) {
      const leader = this.lastCallOfGroup.get(call.group);
      this.lastCallOfGroup.set(call.group, call);
      if (leader) {
        leader.follower = call;
        return;
      }
    }
    this.start(call);
  }

  /** A write that was sent stays UNAVAILABLE whatever `reason` is, since it may have applied. */
  failAll(reason: CallErrorReason, cause: string): void {
    const calls = [...this.calls];
    this.calls.clear();
    for (const call of calls) {
      const isInDoubt = wasSent(call) && call.safety !== "read";
      this.giveUp(call, isInDoubt ? "UNAVAILABLE" : reason, cause);
    }
  }

  private start(call: Call): void {
    call.isStarted = true;
    const earlier = call.attempt;
    call.attempt = {
      method: call.method,
      paramsText: call.paramsText,
      group: call.group,
      firstSentMs: earlier?.firstSentMs,
      maxAgeMs: call.safety === "key" ? KEY_USE_MS : undefined,
      outcome: {
        resolve: (result) => {
          this.end(call);
          call.outcome.resolve(result);
        },
        reject: (error) => this.attemptFailed(call, error),
      },
    };
    this.pending.submit(call.attempt);
  }

  private attemptFailed(call: Call, error: CallError): void {
    const ageMs = performance.now() - (call.attempt?.firstSentMs ?? 0);
    const isTooOld = call.safety === "key" && ageMs > KEY_USE_MS;
    if (error.reason === "UNAVAILABLE" && call.safety !== "none" && !isTooOld) {
      call.doubt = error;
      const delayMs = Math.min(MAX_REPEAT_DELAY_MS, retryDelayMs(call.failures++, this.settings));
      call.repeatTimer = setTimeout(() => this.start(call), delayMs);
    } else if (call.doubt && call.safety === "key" && BLIND_TO_KEYS.includes(error.reason)) {
      this.giveUp(call, "UNAVAILABLE", `its repeat was refused: ${error.message}`);
    } else {
      this.end(call);
      call.outcome.reject(error);
    }
  }

  private timeOut(call: Call): void {
    const detail = this.pending.whyDisconnected ?? call.doubt?.message;
    const cause = `timed out after ${this.settings.callTimeoutMs} ms${detail ? ` (${detail})` : ""}`;
    this.giveUp(call, "UNAVAILABLE", cause);
  }

  private giveUp(call: Call, reason: CallErrorReason, cause: string): void {
    const unanswered = call.doubt ? "was not confirmed" : "got no reply";
    const fate = wasSent(call) ? unanswered : "was not sent";
    this.end(call);
    call.outcome.reject(new CallError(reason, `${call.method} ${fate}: ${cause}`, call.doubt?.details));
  }

  private end(call: Call): void {
    this.calls.delete(call);
    clearTimeout(call.deadline);
    clearTimeout(call.repeatTimer);
    if (call.attempt) this.pending.abandon(call.attempt);
    if (!call.isStarted || call.group === undefined) return;
    let next = call.follower;
    while (next && !this.calls.has(next)) next = next.follower;
    if (next) this.start(next);
    else this.lastCallOfGroup.delete(call.group);
  }
}

function wasSent(call: Call): boolean {
  return call.attempt?.firstSentMs !== undefined;
}
