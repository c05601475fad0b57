import { limitHeapHeadroom } from "./heap-headroom.ts";

/**
 * Work that can be interrupted. A bare `yield` offers the event loop a turn, which it takes only once the
 * slice of a few milliseconds is used up.
 */
export type Steps<Result = void> = Generator<Promise<unknown> | undefined, Result, void>;

const SLICE_MS = 4;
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

/**
 * Runs tasks one at a time, in order. A task handles its own errors.
 *
 * All queues take turns within one slice, which starts once the sockets have been read. So the event loop
 * waits for one slice however many groups are busy, and a group's requests run together, while its tree
 * is in the processor's cache.
 */
export class TaskQueue {
  private static ready: TaskQueue[] = [];
  private static isSliceDue = false;

  private readonly onIdle: (() => void) | undefined;
  /** The running task is `tasks[next]`. Empty when idle. */
  private tasks: Steps[] = [];
  private next = 0;

  constructor(onIdle?: () => void) {
    this.onIdle = onIdle;
  }

  push(task: Steps): void {
    if (this.tasks.length > 0) this.tasks.push(task);
    else {
      // A new list is young, and so does not keep finished tasks from being collected cheaply.
      this.tasks = [task];
      this.awaitTurn();
    }
  }

  /** For work that no client's request on this queue asked for. */
  pushBackground(task: Steps): void {
    this.push(task);
  }

  private awaitTurn(): void {
    TaskQueue.ready.push(this);
    if (TaskQueue.isSliceDue) return;
    TaskQueue.isSliceDue = true;
    setImmediate(TaskQueue.runSlice);
  }

  private static runSlice(): void {
    limitHeapHeadroom();
    const sliceEnd = performance.now() + SLICE_MS;
    const { ready } = TaskQueue;
    let servedCount = 0;
    let interrupted: TaskQueue | null = null;
    while (servedCount < ready.length && performance.now() <= sliceEnd) {
      const queue = ready[servedCount++];
      if (!queue.runUntil(sliceEnd)) interrupted = queue;
    }
    TaskQueue.ready = ready.slice(servedCount);
    TaskQueue.isSliceDue = interrupted !== null || servedCount < ready.length;
    if (interrupted) TaskQueue.ready.push(interrupted);
    if (TaskQueue.isSliceDue) setImmediate(TaskQueue.runSlice);
  }

  /** False when time ran out with work at hand. */
  private runUntil(sliceEnd: number): boolean {
    do {
      const step = this.tasks[this.next].next();
      if (step.done) {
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
