import { setTimeout as sleep } from "node:timers/promises";
import { RedisNotReady } from "../stores/redis/start-faults.ts";

const FIRST_DELAY_MS = 100;
const MAX_DELAY_MS = 1000;

/** Repeats `attempt` for as long as Redis is not ready. `onWait` hears the reason after each failure. */
export async function waitForStore<Result>(
  attempt: () => Promise<Result>,
  onWait: (reason: string, isNew: boolean) => void,
  signal: AbortSignal,
): Promise<Result> {
  let reason = "";
  for (let delayMs = FIRST_DELAY_MS; ; delayMs = Math.min(2 * delayMs, MAX_DELAY_MS)) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof RedisNotReady)) throw error;
      signal.throwIfAborted();
      onWait(error.message, error.message !== reason);
      reason = error.message;
    }
    await sleep(delayMs, undefined, { signal });
  }
}
