import { type Client, type Connections, runScript, withinDeadline } from "../redis/connection.ts";
import { channelOf, DAEMONS_KEY } from "../redis/keys.ts";

const SILENT_TICKS_BEFORE_REOPENING = 6;

/** Carries texts between daemons over Redis's publish and subscribe, which may lose any of them. */
export class Mailbox {
  private readonly connections: Connections;
  private readonly publisher: Client;
  private readonly daemonId: string;
  private subscriber: Client | null = null;
  private receive: (text: string) => void = () => {};
  private silentTicks = 0;
  private isClosed = false;

  constructor(connections: Connections, publisher: Client, daemonId: string) {
    this.connections = connections;
    this.publisher = publisher;
    this.daemonId = daemonId;
  }

  async listen(receive: (text: string) => void): Promise<void> {
    this.receive = receive;
    const subscriber = await this.connections.openBeside(this.publisher, DAEMONS_KEY);
    if (this.subscriber) this.connections.close(this.subscriber);
    this.subscriber = subscriber;
    if (this.isClosed) return this.close();
    subscriber.on("message", (_channel: string, text: string) => {
      this.silentTicks = 0;
      if (text !== "") receive(text);
    });
    await withinDeadline(subscriber.subscribe(channelOf(this.daemonId)));
  }

  post(daemonId: string, text: string): Promise<unknown> {
    const channel = channelOf(daemonId);
    // Nothing piles up for a Redis that is away.
    if (this.publisher.status !== "ready") return Promise.reject(new Error("Redis is away"));
    return this.connections.isCluster
      ? runScript(this.publisher, "publishInOrder", [DAEMONS_KEY], [channel, text])
      : withinDeadline(this.publisher.publish(channel, text));
  }

  /** A subscriber cannot tell a dead connection from a quiet one, so we keep writing to ourselves. */
  tick(): void {
    this.post(this.daemonId, "").catch(() => {});
    if (++this.silentTicks < SILENT_TICKS_BEFORE_REOPENING) return;
    this.silentTicks = 0;
    this.listen(this.receive).catch(() => {});
  }

  close(): void {
    this.isClosed = true;
    if (this.subscriber) this.connections.close(this.subscriber);
  }
}
