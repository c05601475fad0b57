import { CallError, type Result, type SteinerClient } from "steinerd/client";
import { NetworkState } from "./network-state.ts";
import { poll } from "./poll.ts";

interface NetworkHandlers {
  onState(info: Result<"network.info">, state: NetworkState): void;
  onMap(map: Result<"network.map">): void;
  onNoMap(why: string): void;
}

/** Keeps up with the daemon's network. A map is costly to make, so it is read only when its shape has changed. */
export class NetworkFollower {
  info: Result<"network.info"> | null = null;
  state = new NetworkState();
  private readonly client: SteinerClient;
  private readonly handlers: NetworkHandlers;
  /** The revision of `state`. */
  private revision: number | null = null;
  private mappedShape: string | null = null;

  constructor(client: SteinerClient, handlers: NetworkHandlers) {
    this.client = client;
    this.handlers = handlers;
    client.on("state", (state) => {
      // The daemon may have come back with another network.
      if (state !== "connected") return;
      this.mappedShape = null;
      this.revision = null;
    });
    // Apart, so that a slow map does not hold back the news of a failure.
    poll(client, 2000, () => this.readState());
    poll(client, 1000, () => this.readMap());
  }

  async readState(): Promise<void> {
    const info = await this.client.call("network.info", {});
    if (info.revision !== this.revision) {
      const changes = info.kind === "graph" ? await this.client.call("network.changes", {}) : undefined;
      this.state = new NetworkState(changes);
      this.revision = changes?.revision ?? info.revision;
    }
    this.info = info;
    this.handlers.onState(info, this.state);
  }

  private async readMap(): Promise<void> {
    if (this.mappedShape === this.state.shape) return;
    // The map does not say which shape it has, so that is read just before.
    await this.readState();
    const { shape } = this.state;
    try {
      this.handlers.onMap(await this.client.call("network.map", {}));
    } catch (error) {
      if (!(error instanceof CallError) || error.reason === "UNAVAILABLE") throw error;
      this.handlers.onNoMap(error.message);
    }
    this.mappedShape = shape;
  }
}
