import { isEmpty, type Patch } from "./changes.ts";
import type { LinkLog, Step } from "./link-log.ts";
import { type NetworkLimits, type NetworkUpdate, planUpdate } from "./plan-update.ts";

/** Bounds the time for which one batch holds the event loop. */
const MAX_BATCH_ENTRIES = 256;

export interface Waiting<Result> {
  readonly update: NetworkUpdate;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

/** The revision that has all of an update, and whether the update made it. */
export interface Accepted {
  readonly revision: number;
  readonly isNew: boolean;
}

export type Outcome = Accepted | { readonly error: unknown };

/** Takes the first updates that can share a write. */
export function takeBatch<Result>(waiting: Waiting<Result>[], log: LinkLog): Waiting<Result>[] {
  let [count, entryCount] = [0, 0];
  for (const { update } of waiting) {
    entryCount += Math.max(1, (update.nodes?.length ?? 0) + (update.links?.length ?? 0));
    if (count > 0 && (entryCount > MAX_BATCH_ENTRIES || !log.takesRecords)) break;
    count++;
  }
  return waiting.splice(0, count);
}

/** Each update that changes anything makes a revision of its own. A bad one spoils no other. */
export function planBatch(
  updates: readonly NetworkUpdate[],
  log: LinkLog,
  storedRevision: number,
  limits: NetworkLimits,
): { steps: Step[]; outcomes: Outcome[] } {
  const steps: Step[] = [];
  const outcomes = updates.map((update): Outcome => {
    const changes = steps.at(-1)?.changes ?? log.changes;
    let patch: Patch;
    try {
      patch = planUpdate(changes, update, storedRevision + steps.length + 1, limits);
      log.requireFormatFor(patch);
    } catch (error) {
      return { error };
    }
    if (!isEmpty(patch)) steps.push({ patch, changes: changes.with(patch) });
    return { revision: storedRevision + steps.length, isNew: !isEmpty(patch) };
  });
  return { steps, outcomes };
}
