import { openSocket } from "#socket";
import { retryDelayMs, type Settings } from "./options.ts";
import type { Closure, Socket } from "./socket.ts";

export interface Disconnection {
  /** The WebSocket URL that failed. */
  url: string;
  cause: string;
  retryInMs: number;
}

export interface ConnectionListener {
  opened(): void;
  received(message: object): void;
  /** The socket has been quiet: send something that the daemon answers. */
  probe(): void;
  /** A socket was lost, or could not be opened. */
  lost(disconnection: Disconnection, closure: Closure): void;
  /** The daemon turned this client away, and no further attempt is made. */
  refused(cause: string): void;
}

/** Keeps one live socket to one of the URLs, taking them in turn, until it is closed. */
export class Connection {
  private readonly urls: readonly string[];
  private readonly settings: Settings;
  private readonly listener: ConnectionListener;
  private socket: Socket | undefined;
  /** Counts abandoned sockets, so that their late callbacks are recognised and ignored. */
  private generation = 0;
  private failures = 0;
  private quietBeats = 0;
  /** The connect deadline, the next heartbeat or the next attempt: only one is ever due. */
  private timer: ReturnType<typeof setTimeout> | undefined;

  constructor(urls: readonly string[], settings: Settings, listener: ConnectionListener) {
    this.urls = urls;
    this.settings = settings;
    this.listener = listener;
    this.open();
  }

  private get url(): string {
    return this.urls[this.generation % this.urls.length];
  }

  /** Only between `opened` and `lost`. */
  send(text: string): void {
    this.socket?.send(text);
  }

  /** Leaves a daemon that answers but does not serve, if there is another. */
  moveOn(cause: string): void {
    if (this.urls.length > 1) this.retry({ cause });
  }

  close(): void {
    this.generation++;
    clearTimeout(this.timer);
    this.socket?.close();
    this.socket = undefined;
  }

  private open(): void {
    const { generation } = this;
    const { connectTimeoutMs, heartbeatMs } = this.settings;
    this.socket = openSocket(this.url, this.settings, {
      opened: () => {
        if (generation !== this.generation) return;
        this.quietBeats = 0;
        this.schedule(heartbeatMs, () => this.beat());
        this.listener.opened();
      },
      received: (text) => {
        if (generation === this.generation) this.receive(text);
      },
      closed: (closure) => {
        if (generation === this.generation) this.retry(closure);
      },
    });
    this.schedule(connectTimeoutMs, () => this.retry({ cause: `no answer within ${connectTimeoutMs} ms` }));
  }

  private receive(text: string): void {
    const message = parseObject(text);
    if (!message) {
      this.retry({ cause: "the server sent something other than JSON-RPC" });
      return;
    }
    // Reset here and not on opening, so that a server that accepts and then hangs up is backed off from.
    this.failures = 0;
    this.quietBeats = 0;
    this.listener.received(message);
  }

  /** Counts beats and not time, so that a pause of this process is not blamed on the daemon. */
  private beat(): void {
    const wholeQuietPeriods = this.quietBeats++;
    if (wholeQuietPeriods === 2) {
      this.retry({ cause: "the daemon stopped answering" });
      return;
    }
    this.schedule(this.settings.heartbeatMs, () => this.beat());
    if (wholeQuietPeriods === 1) this.listener.probe();
  }

  private retry(closure: Closure): void {
    const { url } = this;
    const { cause, kind } = closure;
    this.close();
    if (kind === "refused") {
      this.listener.refused(`${cause} (${url})`);
      return;
    }
    const retryInMs = retryDelayMs(Math.floor(this.failures++ / this.urls.length), this.settings);
    this.schedule(retryInMs, () => this.open());
    this.listener.lost({ url, cause, retryInMs }, closure);
  }

  private schedule(delayMs: number, action: () => void): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(action, delayMs);
  }
}

function parseObject(text: string): object | null {
  try {
    const value: unknown = JSON.parse(text);
    return typeof value === "object" ? value : null;
  } catch {
    return null;
  }
}
