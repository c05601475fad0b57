import type { Runtime } from "../runtime/runtime.ts";

export const CALL_TIMEOUT_MS = 3000;

/** The call may still take effect after this has given up on it. */
export function withinDeadline<Result>(
  runtime: Runtime,
  reply: Promise<Result>,
  timeoutMs = CALL_TIMEOUT_MS,
): Promise<Result> {
  return new Promise((resolve, reject) => {
    const timer = runtime.deadline(timeoutMs, () => reject(new Error(`no answer in ${timeoutMs} ms`)));
    reply.then(resolve, reject).finally(() => timer.cancel());
  });
}
