import { SteinerError } from "../../../core/protocol/errors.ts";
import type { Runtime, Timer } from "../../runtime/runtime.ts";
import { Party } from "../../runtime/scheduler.ts";
import type { TokenRates } from "../access/token-rates.ts";
import { chooseHorizonMs, isPrompt, Window } from "./window.ts";

/** For starting one connection's requests, before the event loop moves on. */
const TURN_MS = 2;
const COMPLAINT_LASTS_MS = 5000;

/** The starting of a message's requests. It may wait for a promise between two steps. */
export type Steps<Result = void> = Generator<Promise<unknown> | undefined, Result, void>;

/** What the lanes of one daemon share. */
export interface Traffic {
  readonly runtime: Runtime;
  readonly rates: TokenRates;
  readonly store: { readonly quickestCommitMs: number };
  /** The last quiet connection that was kept waiting. All others keep their queues short for a while. */
  complaint?: { readonly lane: Lane; readonly endMs: number };
}

interface Job {
  readonly tenant: string;
  readonly steps: Steps;
  next: Job | null;
}

/**
 * One connection's requests, WebSocket or HTTP, from when they are read until they start. They start in order,
 * each once the connection's window has room and its token has credit. So a flood waits here, and not in the
 * queues that all clients share.
 *
 * On other groups, a quiet client passes a flood by having its own turn in the scheduler. It cannot pass on
 * the same group, or on the way to another daemon, and there its complaint narrows the flood's window.
 */
export class Lane {
  private readonly window = new Window();
  private first: Job | null = null;
  private last: Job | null = null;
  private readonly party = new Party();
  /** When the current step began. */
  private clockMs = 0;
  private hasCredit = false;
  /** True while something that will call `advance` is due: a later turn, credit, or a step's promise. */
  private isSuspended = false;
  private isAbandoned = false;
  private stuckTimer: Timer | undefined;
  private onEmpty: (() => void) | undefined;

  constructor(private readonly traffic: Traffic) {}

  /** Each step may `track` one request. The steps handle their own errors. */
  push(tenant: string, steps: Steps): void {
    const job: Job = { tenant, steps, next: null };
    const { last } = this;
    this.last = job;
    if (last) {
      last.next = job;
      return;
    }
    this.first = job;
    // A burst goes on in a later turn, when the other sockets have been read.
    if (this.window.isNearlyEmpty) this.advance();
    else this.advanceLater();
  }

  /** `push`, for steps that give an answer. It never settles if they are dropped. */
  run<Result>(tenant: string, steps: Steps<Promise<Result>>): Promise<Result> {
    function* settle(resolve: (answer: Promise<Result>) => void): Steps {
      resolve(yield* steps);
    }
    return new Promise((resolve) => this.push(tenant, settle(resolve)));
  }

  /** Like `outcome.then`, for a request that has just started. It fills the window until it ends. */
  track<Value, Result>(
    weight: number,
    outcome: Promise<Value>,
    accept: (value: Value, durationMs: number) => Result,
    refuse: (error: unknown) => Result,
  ): Promise<Result> {
    const { window, clockMs: startMs } = this;
    const wasQuiet = window.isNearlyEmpty;
    this.hasCredit = false;
    window.add(weight, startMs, this.horizonMs(startMs));
    return outcome.then(
      (value) => accept(value, this.finish(weight, startMs, wasQuiet)),
      (error) => {
        if (error instanceof SteinerError && error.reason === "UNAVAILABLE") window.forget(weight);
        else this.finish(weight, startMs, wasQuiet);
        this.advanceLater();
        return refuse(error);
      },
    );
  }

  /** For a client that has gone without a goodbye. Its requests still start, until one would wait for credit. */
  abandon(): void {
    this.isAbandoned = true;
    if (this.first && this.traffic.rates.withdraw(this.first.tenant, this.onCredit)) this.clear();
  }

  /** Calls back once no request is left to start. */
  whenEmpty(onEmpty: () => void): void {
    if (this.first) this.onEmpty = onEmpty;
    else onEmpty();
  }

  /** Gives how long the request took. */
  private finish(weight: number, startMs: number, wasQuiet: boolean): number {
    const { window, traffic } = this;
    const nowMs = traffic.runtime.steadyMs();
    window.finish(weight, startMs, nowMs, this.horizonMs(nowMs));
    const isQuiet = wasQuiet && window.isNearlyEmpty && !this.first;
    if (isQuiet && !isPrompt(nowMs - startMs, traffic.store.quickestCommitMs))
      traffic.complaint = { lane: this, endMs: nowMs + COMPLAINT_LASTS_MS };
    this.advanceLater();
    return nowMs - startMs;
  }

  private horizonMs(nowMs: number): number {
    const { complaint, store } = this.traffic;
    const isInTheWay = complaint !== undefined && complaint.lane !== this && nowMs < complaint.endMs;
    return chooseHorizonMs(isInTheWay, store.quickestCommitMs);
  }

  private readonly onCredit = (): void => {
    this.hasCredit = true;
    this.advance();
  };

  private readonly advance = (): void =>
    this.traffic.runtime.scheduler.actFor(this.party, () => this.takeTurn());

  private takeTurn(): void {
    const { runtime, rates } = this.traffic;
    this.isSuspended = true;
    this.clockMs = runtime.steadyMs();
    const turnEndMs = this.clockMs + TURN_MS;
    for (let job = this.first; job; job = this.first) {
      if (!this.window.hasRoom(this.clockMs)) {
        // Room comes with an answer, or else with time.
        this.isSuspended = false;
        this.stuckTimer?.cancel();
        this.stuckTimer = runtime.after(this.window.stuckAtMs - this.clockMs, () => this.advanceLater());
        return;
      }
      this.hasCredit ||= rates.take(job.tenant, this.onCredit);
      if (!this.hasCredit) {
        if (this.isAbandoned) this.abandon();
        return;
      }
      const step = job.steps.next();
      if (step.done) {
        this.first = job.next;
        // A job that has grown old would keep all later ones from being collected cheaply.
        job.next = null;
      } else if (step.value) {
        void step.value.then(() => runtime.soon(this.advance));
        return;
      }
      if (this.first) this.clockMs = runtime.steadyMs();
      if (this.clockMs > turnEndMs) {
        runtime.soon(this.advance);
        return;
      }
    }
    this.clear();
  }

  private advanceLater(): void {
    if (this.isSuspended || !this.first) return;
    this.isSuspended = true;
    this.traffic.runtime.soon(this.advance);
  }

  private clear(): void {
    this.first = null;
    this.last = null;
    this.isSuspended = false;
    this.onEmpty?.();
    this.onEmpty = undefined;
  }
}
