import { InputError } from "../../../core/protocol/errors.ts";
import { BatchingStore, type CommonOptions } from "../batching-store.ts";
import { unavailable } from "../faults.ts";
import type { Line, Link, Name, Reply, Request } from "../shared/link.ts";
import { daemonIdOf } from "../shared/roster.ts";
import { openSharedBackend } from "../shared/shared-backend.ts";
import type { Store } from "../store.ts";
import type { MemoryServer } from "./memory-server.ts";

/** One daemon's way to the server. It may delay, fail, hang or repeat, but keeps each line in order. */
export interface Carrier {
  call<Result>(line: Line, operation: () => Result): Promise<Result>;
  /** Brings a published message to this daemon. */
  deliver(receive: () => void): void;
  /** While false, the daemon is sent no messages, and looks disconnected to its peers. */
  readonly isUp: boolean;
}

export interface MemoryOptions extends CommonOptions {
  readonly server: MemoryServer;
  readonly carrier?: Carrier;
}

/** Throws an InputError when the server holds data that is not ours, and UNAVAILABLE when it is out of reach. */
export async function openMemoryStore(options: MemoryOptions): Promise<Store> {
  const { runtime, server } = options;
  const carrier: Carrier = options.carrier ?? {
    call: (_line, operation) => runtime.nextTurn().then(operation),
    deliver: (receive) => runtime.soon(receive),
    isUp: true,
  };
  const opening = openSharedBackend(linkTo(server, carrier), daemonIdOf(runtime.randomId()), options);
  const backend = await opening.catch((error) => {
    throw error instanceof InputError ? error : unavailable(error);
  });
  return new BatchingStore(backend, options);
}

function linkTo(server: MemoryServer, carrier: Carrier): Link {
  const operations: { [Called in Name]: (request: Request<Called>) => Reply<Called> } = server;
  let isClosed = false;
  return {
    place: "the memory store",
    bucketCount: server.bucketCount,
    isCluster: false,
    isUp: () => carrier.isUp && !isClosed,
    shardOf: () => "",
    async call(name, request) {
      if (isClosed) throw new Error("the store is closed");
      return carrier.call("home" in request ? "data" : "control", () => operations[name](request));
    },
    async openInbox(daemonId, receive) {
      let isOpen = true;
      const listener = {
        isConnected: () => isOpen && carrier.isUp,
        receive: (text: string) => carrier.deliver(() => isOpen && receive(text)),
      };
      return {
        subscribe: () => carrier.call("control", () => isOpen && server.listeners.set(daemonId, listener)),
        close: () => (isOpen = false),
      };
    },
    close: () => (isClosed = true),
  };
}
