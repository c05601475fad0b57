import type { Network } from "../../../core/network/network.ts";
import { SteinerError } from "../../../core/protocol/errors.ts";
import { MAX_MAP_NODES } from "../../../core/protocol/map-methods.ts";
import { runWorker } from "../run-worker.ts";
import type { MapSource } from "./map-worker.ts";

/** The answer to `network.map`. It is worked out once, off the event loop, when first asked for. */
export class NetworkMap {
  private readonly network: Network;
  private readonly stop: AbortSignal;
  private json: Promise<string> | null = null;

  constructor(network: Network, stop: AbortSignal) {
    this.network = network;
    this.stop = stop;
  }

  toJson(): Promise<string> {
    this.json ??= this.draw().catch((error: unknown) => {
      this.json = null;
      if (!this.stop.aborted) throw error;
      throw new SteinerError("UNAVAILABLE", "the daemon is stopping; try again when /readyz passes");
    });
    return this.json;
  }

  private async draw(): Promise<string> {
    const { topology, coordinates, isMatrix, names } = this.network;
    if (names.count > MAX_MAP_NODES) {
      const message = `the network has ${names.count} nodes, and a map holds at most ${MAX_MAP_NODES}`;
      throw new SteinerError("LIMIT", message, { limit: MAX_MAP_NODES });
    }
    const source: MapSource = { topology, coordinates, isMatrix, names: names.toData() };
    return runWorker<string>(new URL("./map-worker.js", import.meta.url), source, { signal: this.stop });
  }
}
