import type { Steps } from "../runtime/scheduler.ts";

export function* lookInTurn<Value>(look: () => Value): Steps<Value> {
  yield;
  return look();
}

export function same<Value>(value: Value): Value {
  return value;
}

export function ignore(): undefined {}
