import { randomBytes } from "node:crypto";
import { Runtime, type Timer } from "./runtime.ts";

/** The real clock, timers and randomness. */
export class SystemRuntime extends Runtime {
  wallMs(): number {
    return Date.now();
  }

  steadyMs(): number {
    return performance.now();
  }

  after(delayMs: number, action: () => void, keepsAlive = false): Timer {
    const timeout = setTimeout(action, delayMs);
    if (!keepsAlive) timeout.unref();
    return { cancel: () => clearTimeout(timeout) };
  }

  soon(action: () => void): void {
    setImmediate(action);
  }

  random(): number {
    return Math.random();
  }

  randomId(): string {
    return randomBytes(8).toString("hex");
  }
}
