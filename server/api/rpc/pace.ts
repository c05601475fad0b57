import { SteinerError } from "../../../core/protocol/errors.ts";
import { isLargeRead } from "./large-reads.ts";

export const LARGE_READ_WEIGHT = 8;
const ITEMS_PER_WEIGHT = 2;
/** Keeps the time for which a request is awaited within what a timer can count. */
const MAX_WEIGHT = 2 ** 20;

/** To be called once. `wasServed` is false after UNAVAILABLE. */
export type EndRequest = (wasServed: boolean) => void;

/** Hears of each request's start and end, and decides from that when the next may start. */
export interface Pace {
  begin(weight: number): EndRequest;
}

/** A guess at a request's cost, with 1 for a small update. Only its proportion to others matters. */
export function weightOf(method: string, params: object | undefined): number {
  let itemCount = 0;
  for (const value of Object.values(params ?? {})) if (Array.isArray(value)) itemCount += value.length;
  const weight = Math.min(MAX_WEIGHT, Math.ceil(itemCount / ITEMS_PER_WEIGHT));
  return Math.max(weight, isLargeRead(method) ? LARGE_READ_WEIGHT : 1);
}

/** A query runs on a thread and has a queue of its own, so its connection need not wait for it. */
export function isQuery(method: string): boolean {
  return method.startsWith("solve.");
}

export function isUnavailable(error: unknown): boolean {
  return error instanceof SteinerError && error.reason === "UNAVAILABLE";
}

/** The starting of a message's requests. It may wait for a promise between two steps. */
export type Steps<Result = void> = Generator<Promise<unknown> | undefined, Result, void>;

/** `await`, for steps. */
export function* waitFor<Value>(promise: Promise<Value>): Steps<Value> {
  const outcomes: PromiseSettledResult<Value>[] = [];
  yield Promise.allSettled([promise]).then(([outcome]) => outcomes.push(outcome));
  const [outcome] = outcomes;
  if (outcome.status === "rejected") throw outcome.reason;
  return outcome.value;
}

export function* lookInTurn<Value>(look: () => Value): Steps<Value> {
  yield;
  return look();
}
