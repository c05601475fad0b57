import { on } from "node:events";
import { type TransferListItem, Worker } from "node:worker_threads";
import { InputError } from "../../core/protocol/errors.ts";

/** What a worker posts: any number of progress reports, then its result. It throws at a fault in its input. */
export type WorkerMessage<Result> =
  { readonly stage: string; readonly fraction: number } | { readonly result: Result };

export interface WorkOptions {
  readonly onProgress?: (stage: string, fraction: number) => void;
  readonly signal?: AbortSignal;
}

/** Runs a script in a thread of its own, whose memory is free again when this settles. */
export async function runWorker<Result>(
  script: URL,
  workerData: unknown,
  { onProgress, signal, transferList }: WorkOptions & { transferList?: TransferListItem[] } = {},
): Promise<Result> {
  const worker = new Worker(script, { workerData, transferList });
  const options = { signal, close: ["exit"] };
  try {
    for await (const [message] of on(worker, "message", options) as AsyncIterable<[WorkerMessage<Result>]>) {
      if ("result" in message) return message.result;
      onProgress?.(message.stage, message.fraction);
    }
    throw new Error(`${script.pathname} ended without a result`);
  } catch (error) {
    // An error that crosses threads keeps its name, but not its class.
    throw error instanceof Error && error.name === "InputError" ? new InputError(error.message) : error;
  } finally {
    await worker.terminate();
  }
}

/** The buffers of a value's typed arrays. Handing them over spares a copy. */
export function buffersIn(value: unknown, buffers = new Set<ArrayBuffer>()): ArrayBuffer[] {
  if (ArrayBuffer.isView(value)) {
    if (value.buffer instanceof ArrayBuffer) buffers.add(value.buffer);
  } else if (typeof value === "object" && value !== null && !Array.isArray(value)) {
    for (const part of Object.values(value)) buffersIn(part, buffers);
  }
  return [...buffers];
}
