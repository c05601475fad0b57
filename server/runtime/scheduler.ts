import { limitHeapHeadroom } from "./heap-headroom.ts";

/**
 * Work that can be interrupted. A bare `yield` offers the event loop a turn, which it takes only once the
 * slice of a few milliseconds is used up.
 */
export type Steps<Result = void> = Generator<Promise<unknown> | undefined, Result, void>;

const SLICE_MS = 4;
/** Enough for a small request to run in one piece. */
const MIN_TURN_MS = 0.25;
/** A queue that is never idle lets go of its finished tasks in bulk. */
const MAX_FINISHED_KEPT = 64;

/** How many cheap items (a lookup, a map entry) to handle between two yields. */
export const ITEMS_PER_STEP = 512;

/** `await`, for steps. */
export function* waitFor<Value>(promise: Promise<Value>): Steps<Value> {
  const outcomes: PromiseSettledResult<Value>[] = [];
  yield Promise.allSettled([promise]).then(([outcome]) => outcomes.push(outcome));
  const [outcome] = outcomes;
  if (outcome.status === "rejected") throw outcome.reason;
  return outcome.value;
}

/** Those whose tasks share one turn, however many queues they fill: a connection, say. */
export class Party {
  /** Whose tasks are being pushed. Outside `act`, that is the daemon itself, or another daemon. */
  static current = new Party();
  readonly ready = new Set<TaskQueue>();

  /** The tasks that `work` pushes before it returns are this party's. */
  act(work: () => void): void {
    const outer = Party.current;
    Party.current = this;
    try {
      work();
    } finally {
      Party.current = outer;
    }
  }
}

/**
 * Runs tasks one at a time, in order. A task handles its own errors.
 *
 * All queues take turns within one slice, which starts once the sockets have been read. So the event loop
 * waits for one slice however many groups are busy, and a group's requests run together, while its tree
 * is in the processor's cache.
 *
 * Queues that hold a request go first, with any background work that lies before the request, and their parties
 * share the time equally. While there is background work too, it gets half of the slice, so neither kind starves.
 */
export class TaskQueue {
  private static readonly busyParties = new Set<Party>();
  private static readonly background = new Party();
  private static isSliceDue = false;

  private readonly onIdle: (() => void) | undefined;
  /** The running task is `tasks[next]`. Empty when idle. */
  private tasks: Steps[] = [];
  private next = 0;
  /** How many tasks must finish for the last request to be done. */
  private urgentCount = 0;
  private party = TaskQueue.background;

  constructor(onIdle?: () => void) {
    this.onIdle = onIdle;
  }

  push(task: Steps): void {
    const { party } = this;
    // A queue that several parties wait for runs in the turn of the one with fewer queues.
    const staysWithParty = this.urgentCount > 0 && party.ready.size <= Party.current.ready.size;
    this.urgentCount = this.tasks.length - this.next + 1;
    if (!staysWithParty) {
      this.party = Party.current;
      if (party.ready.delete(this)) this.awaitTurn();
    }
    this.add(task);
  }

  /** For work that no client's request on this queue asked for. */
  pushBackground(task: Steps): void {
    this.add(task);
  }

  private add(task: Steps): void {
    if (this.tasks.length > 0) this.tasks.push(task);
    else {
      // A new list is young, and so does not keep finished tasks from being collected cheaply.
      this.tasks = [task];
      this.awaitTurn();
    }
  }

  private awaitTurn(): void {
    this.party.ready.add(this);
    if (this.party !== TaskQueue.background) TaskQueue.busyParties.add(this.party);
    TaskQueue.requestSlice();
  }

  private static requestSlice(): void {
    if (TaskQueue.isSliceDue) return;
    TaskQueue.isSliceDue = true;
    setImmediate(TaskQueue.runSlice);
  }

  private static runSlice(): void {
    limitHeapHeadroom();
    const { busyParties, background } = TaskQueue;
    const hasBackground = background.ready.size > 0;
    const shareMs = hasBackground && busyParties.size > 0 ? SLICE_MS / 2 : SLICE_MS;
    const requestsEnd = performance.now() + shareMs;
    for (const party of busyParties) {
      const nowMs = performance.now();
      if (nowMs > requestsEnd) break;
      const turnMs = Math.max(MIN_TURN_MS, shareMs / busyParties.size);
      TaskQueue.runParty(party, Math.min(requestsEnd, nowMs + turnMs));
      busyParties.delete(party);
      if (party.ready.size > 0) busyParties.add(party);
    }
    if (hasBackground) TaskQueue.runParty(background, performance.now() + shareMs);
    TaskQueue.isSliceDue = false;
    if (busyParties.size + background.ready.size > 0) TaskQueue.requestSlice();
  }

  private static runParty({ ready }: Party, sliceEnd: number): void {
    for (const queue of ready) {
      ready.delete(queue);
      if (!queue.runUntil(sliceEnd)) queue.awaitTurn();
      if (performance.now() > sliceEnd) break;
    }
  }

  /** False when work is left at hand: time ran out, or only background work follows the requests. */
  private runUntil(sliceEnd: number): boolean {
    do {
      const step = this.tasks[this.next].next();
      if (step.done) {
        const wasLastRequest = this.urgentCount > 0 && --this.urgentCount === 0;
        if (wasLastRequest) this.party = TaskQueue.background;
        if (++this.next === this.tasks.length) {
          this.tasks.length = 0;
          this.next = 0;
          this.onIdle?.();
          return true;
        }
        if (this.next >= MAX_FINISHED_KEPT && 2 * this.next >= this.tasks.length) {
          this.tasks = this.tasks.slice(this.next);
          this.next = 0;
        }
        if (wasLastRequest) return false;
      } else if (step.value) {
        step.value.then(() => this.awaitTurn());
        return true;
      }
    } while (performance.now() <= sliceEnd);
    return false;
  }
}

/** Runs steps outside any queue. */
export function runSteps<Result>(steps: Steps<Result>): Promise<Result> {
  function* settle(resolve: (result: Result) => void, reject: (error: unknown) => void): Steps {
    try {
      resolve(yield* steps);
    } catch (error) {
      reject(error);
    }
  }
  return new Promise((resolve, reject) => new TaskQueue().push(settle(resolve, reject)));
}
