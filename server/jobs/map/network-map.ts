import type { Network } from "../../../core/network/network.ts";
import { SteinerError } from "../../../core/protocol/errors.ts";
import { MAX_MAP_NODES } from "../../../core/protocol/map-methods.ts";
import { runWorker } from "../run-worker.ts";
import type { MapSource } from "./map-worker.ts";

/** The answer to `network.map`. It is worked out once for a network, off the event loop, when first asked for. */
export class NetworkMap {
  private readonly drawings = new WeakMap<Network, Promise<string>>();

  constructor(private readonly stop: AbortSignal) {}

  toJson(network: Network): Promise<string> {
    const json =
      this.drawings.get(network) ??
      this.draw(network).catch((error: unknown) => {
        this.drawings.delete(network);
        if (!this.stop.aborted) throw error;
        throw new SteinerError("UNAVAILABLE", "the daemon is stopping; try again when /readyz passes");
      });
    this.drawings.set(network, json);
    return json;
  }

  private async draw({ topology, coordinates, isMatrix, names }: Network): Promise<string> {
    if (names.count > MAX_MAP_NODES) {
      const message = `the network has ${names.count} nodes, and a map holds at most ${MAX_MAP_NODES}`;
      throw new SteinerError("LIMIT", message, { limit: MAX_MAP_NODES });
    }
    const source: MapSource = { topology, coordinates, isMatrix, names: names.toData() };
    return runWorker<string>(new URL("./map-worker.js", import.meta.url), source, { signal: this.stop });
  }
}
