import { quote } from "../../../core/network/quote.ts";
import { SteinerError } from "../../../core/protocol/errors.ts";
import type { SubscribeRequest, SubscribeResult } from "../../groups/requests.ts";
import { ignore, Lock } from "../../runtime/lock.ts";
import { FollowedGroups } from "./followed-groups.ts";
import { GroupsByPrefix, type PrefixRequest } from "./groups-by-prefix.ts";

/** What to call once a message's reply is sent, so that no notification overtakes it. */
export type AfterReply = (() => void)[];

/**
 * The groups that a connection has asked for by name, beside at most one prefix. No group comes both ways, since
 * their notifications look the same, and both count towards one limit.
 */
export class GroupsByName extends FollowedGroups {
  /** A prefix waits for the groups that are being left. */
  private readonly leaving = new Lock();
  private byPrefix: GroupsByPrefix | undefined;

  get isEmpty(): boolean {
    return this.size === 0 && !this.byPrefix;
  }

  async subscribe(request: SubscribeRequest, afterReply: AfterReply): Promise<SubscribeResult> {
    const { group } = request;
    const limit = this.reader.maxSubscriptions;
    if (this.byPrefix && group.startsWith(this.byPrefix.prefix))
      throw followedTwice(group, "groups.unsubscribe");
    if (this.countWith(group) > limit) {
      const message = `group ${quote(group)} would pass the limit of ${limit} subscriptions on a connection; unsubscribe from one first`;
      throw new SteinerError("LIMIT", message, { group, limit });
    }
    const { reply, start } = await this.follow(request);
    afterReply.push(start);
    return reply;
  }

  unsubscribe(group: string): Promise<void> {
    const left = this.reader.groups.unsubscribe(group, this).then(() => void this.granted.delete(group));
    void this.leaving.run(() => left);
    return left;
  }

  async subscribePrefix(request: PrefixRequest, afterReply: AfterReply): Promise<void> {
    const { prefix } = request;
    this.requireOpen();
    if (this.byPrefix) {
      const message = "a connection has one feed at most; call groups.unsubscribe first";
      throw new SteinerError("LIMIT", message, { limit: 1 });
    }
    const byPrefix = new GroupsByPrefix(this.reader, request, this);
    this.byPrefix = byPrefix;
    try {
      await this.leaving.run(ignore);
      if (this.byPrefix !== byPrefix) return;
      const shared = this.askedGroups().find((group) => group.startsWith(prefix));
      if (shared !== undefined) throw followedTwice(shared, "group.unsubscribe");
      await byPrefix.list();
      afterReply.push(() => byPrefix.start());
    } catch (error) {
      if (this.byPrefix === byPrefix) await this.unsubscribePrefix();
      throw error;
    }
  }

  async unsubscribePrefix(): Promise<void> {
    const { byPrefix } = this;
    this.byPrefix = undefined;
    await byPrefix?.end();
  }

  override followCongestion(): void {
    super.followCongestion();
    this.byPrefix?.followCongestion();
  }

  override async end(): Promise<void> {
    await Promise.all([this.unsubscribePrefix(), super.end()]);
  }

  /** How many groups the connection would follow, or 0 when this one adds none. */
  private countWith(group: string): number {
    const awaited = new Set(Array.from(this.unanswered, (request) => request.group));
    if (this.granted.has(group) || awaited.has(group)) return 0;
    const newCount = [...awaited, group].filter((name) => !this.granted.has(name)).length;
    return this.size + newCount + (this.byPrefix?.size ?? 0);
  }
}

function followedTwice(group: string, remedy: string): SteinerError {
  const message = `group ${quote(group)} would come by both a feed and a subscription; call ${remedy} first, or use another connection`;
  return new SteinerError("LIMIT", message, { group });
}
