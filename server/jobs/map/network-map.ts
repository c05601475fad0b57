import { SteinerError } from "../../../core/protocol/errors.ts";
import { MAX_MAP_NODES } from "../../../core/protocol/map-methods.ts";
import { Lock } from "../../runtime/lock.ts";
import { runWorker } from "../run-worker.ts";
import type { MapSource } from "./map-worker.ts";

export interface Drawable {
  /** The same object for as long as the drawing would be the same. */
  readonly shape: object;
  readonly nodeCount: number;
  source(): MapSource;
}

/** The answer to `network.map`. It is worked out once for each shape, off the event loop, when first asked for. */
export class NetworkMap {
  private readonly drawings = new WeakMap<object, Promise<string>>();
  /** One thread, however fast the network changes. */
  private readonly turns = new Lock();

  constructor(private readonly stop: AbortSignal) {}

  toJson(network: Drawable): Promise<string> {
    const json =
      this.drawings.get(network.shape) ??
      this.draw(network).catch((error: unknown) => {
        this.drawings.delete(network.shape);
        if (!this.stop.aborted) throw error;
        throw new SteinerError("UNAVAILABLE", "the daemon is stopping; try again when /readyz passes");
      });
    this.drawings.set(network.shape, json);
    return json;
  }

  private async draw({ nodeCount, source }: Drawable): Promise<string> {
    if (nodeCount > MAX_MAP_NODES) {
      const message = `the network has ${nodeCount} nodes, and a map holds at most ${MAX_MAP_NODES}`;
      throw new SteinerError("LIMIT", message, { limit: MAX_MAP_NODES });
    }
    const script = new URL("./map-worker.js", import.meta.url);
    return this.turns.run(() => runWorker<string>(script, source(), { signal: this.stop }));
  }
}
