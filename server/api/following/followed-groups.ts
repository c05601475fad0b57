import { SteinerError } from "../../../core/protocol/errors.ts";
import type { Tree } from "../../../core/protocol/messages.ts";
import type { Cluster } from "../../cluster/cluster.ts";
import type { SubscribeRequest, SubscribeResult } from "../../groups/requests.ts";
import type { Subscribed } from "../../groups/subscriptions/subscribers.ts";
import type { Subscriber } from "../../groups/subscriptions/subscription.ts";
import { jsonOf } from "../../groups/whole-tree.ts";
import type { Runtime } from "../../runtime/runtime.ts";

/** A diff goes to its subscribers one straight after another, so remembering the last encodes each once. */
const lastDiff = { json: "", bytes: Buffer.alloc(0) };

/** The connection that groups are followed for. */
export interface Reader {
  readonly runtime: Runtime;
  readonly groups: Cluster;
  readonly outbox: { readonly isCongested: boolean; send(message: string | Buffer): void };
  readonly maxSubscriptions: number;
  readonly expel: (reason: string) => void;
}

/** Subscriptions of one connection, and their notifications. Each flows once started, while the reader keeps up. */
export class FollowedGroups implements Subscriber {
  /** Without the replies, whose trees would otherwise stay in memory for as long as a group is followed. */
  protected readonly granted = new Map<string, Subscribed["subscription"]>();
  protected readonly unanswered = new Set<SubscribeRequest>();
  protected isEnded = false;
  private readonly unstarted = new Set<Subscribed["subscription"]>();

  constructor(readonly reader: Reader) {}

  get size(): number {
    return this.granted.size;
  }

  followCongestion(): void {
    for (const subscription of this.granted.values()) {
      if (this.reader.outbox.isCongested) subscription.pause();
      else if (!this.unstarted.has(subscription)) subscription.resume();
    }
  }

  /** Nothing is sent from the call on. A refusal means that the daemon is stopping, which ends them anyway. */
  async end(): Promise<void> {
    this.isEnded = true;
    const names = this.askedGroups();
    for (const subscription of this.granted.values()) subscription.pause();
    this.granted.clear();
    await Promise.allSettled(names.map((group) => this.reader.groups.unsubscribe(group, this)));
  }

  diff(_group: string, json: string): void {
    if (json !== lastDiff.json) lastDiff.bytes = Buffer.from(notificationText("group.diff", json));
    lastDiff.json = json;
    this.reader.outbox.send(lastDiff.bytes);
  }

  reset(tree: Tree): void {
    this.notify("group.reset", tree);
  }

  deleted(group: string): void {
    this.granted.delete(group);
    this.notify("group.deleted", { group });
  }

  /** Send what the reply holds, and then call `start`. */
  protected async follow(request: SubscribeRequest): Promise<{ reply: SubscribeResult; start(): void }> {
    this.requireOpen();
    this.unanswered.add(request);
    try {
      const { reply, subscription } = await this.reader.groups.subscribe(request, this);
      if (!this.isEnded) this.granted.set(request.group, subscription);
      this.unstarted.add(subscription);
      const start = (): void => {
        this.unstarted.delete(subscription);
        // One that was replaced meanwhile may still owe a deletion, which would now be stale.
        const isInForce = this.granted.get(request.group) === subscription;
        if (isInForce && !this.reader.outbox.isCongested) subscription.resume();
      };
      return { reply, start };
    } finally {
      this.unanswered.delete(request);
    }
  }

  protected requireOpen(): void {
    if (this.isEnded) throw new SteinerError("UNAVAILABLE", "the connection has closed");
  }

  protected askedGroups(): string[] {
    return [...new Set([...this.granted.keys(), ...Array.from(this.unanswered, ({ group }) => group)])];
  }

  protected notify(method: string, params: object): void {
    this.reader.outbox.send(notificationText(method, jsonOf(params)));
  }
}

function notificationText(method: string, paramsJson: string): string {
  return `{"jsonrpc":"2.0","method":"${method}","params":${paramsJson}}`;
}
