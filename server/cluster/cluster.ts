import { setTimeout as sleep } from "node:timers/promises";
import type { GroupSummary, HistoryPoint, Tree, WriteResult } from "../../core/protocol/messages.ts";
import type {
  ChangeRequest,
  CreateRequest,
  GroupPage,
  GroupReading,
  GroupService,
  HistoryRequest,
  ListRequest,
  SubscribeRequest,
  Subscriber,
  Subscription,
} from "../groups/group-service.ts";
import { DEFAULT_PAGE_SIZE, Sessions, type SessionsOptions } from "../groups/sessions.ts";
import type { LiveNetwork } from "../network/live-network.ts";
import type { Coordinator, CoordinatorHandler } from "../stores/coordinator.ts";
import { Following } from "./following.ts";
import { GroupNews } from "./group-news.ts";
import { Host } from "./host.ts";
import type { Message, Post } from "./messages.ts";
import { Router } from "./router.ts";
import { Survey } from "./survey.ts";

const UPKEEP_INTERVAL_MS = 1000;
/** How long a daemon that stops waits for the answers of others. */
const FAREWELL_MS = 1000;
const FAREWELL_POLL_MS = 5;

/**
 * Every group of the daemons that share a store, whichever of them owns it.
 *
 *     request -> router -> (another daemon's) host -> sessions
 *     subscriber <- following <- (another daemon's) feed <-'
 */
export class ClusteredGroups implements GroupService {
  private readonly options: SessionsOptions;
  private readonly coordinator: Coordinator;
  private readonly sessions: Sessions;
  private readonly host: Host;
  private readonly router: Router;
  private readonly survey: Survey;
  private readonly news: GroupNews;
  private readonly followings = new Map<string, Following>();
  private lossCount = 0;
  private upkeepTimer: NodeJS.Timeout | undefined;

  private readonly post: Post = (daemonId, message) => {
    if (daemonId === this.coordinator.daemonId) this.receive(daemonId, message);
    else this.coordinator.send(daemonId, JSON.stringify(message));
  };

  private constructor(options: SessionsOptions, coordinator: Coordinator) {
    this.options = options;
    this.coordinator = coordinator;
    this.sessions = new Sessions(options, {
      bucketOf: (group) => coordinator.bucketOf(group),
      onAppend: (group, storing) => this.host.noteAppend(group, storing),
      confirmReach: (group) => coordinator.confirm(coordinator.bucketOf(group)),
      repairEverywhere: (revision, isNew) => this.repairEverywhere(revision, isNew),
    });
    this.host = new Host(this.sessions, coordinator, this.post, options.logger);
    this.router = new Router(coordinator, this.host, this.post, () => !options.store.isCutOff);
    this.survey = new Survey(coordinator, this.post);
    this.news = new GroupNews(coordinator, this.post, (request) => this.list(request));
    this.sessions.watchGroups((group) => this.news.broadcast(group));
  }

  /** Joins the other daemons, and restores the groups that fall to this one at once. */
  static async open(options: SessionsOptions, coordinator: Coordinator): Promise<ClusteredGroups> {
    const opened = new ClusteredGroups(options, coordinator);
    try {
      await opened.liveNetwork.reload();
      await coordinator.start(opened.handler());
      // An update may have come before the others knew of this daemon.
      await opened.liveNetwork.reload();
    } catch (error) {
      await opened.close();
      throw error;
    }
    opened.upkeepTimer = setInterval(() => opened.keepUp(), UPKEEP_INTERVAL_MS).unref();
    return opened;
  }

  get liveNetwork(): LiveNetwork {
    return this.sessions.liveNetwork;
  }

  create(request: CreateRequest): Promise<WriteResult> {
    return this.router.route("create", request);
  }

  change(request: ChangeRequest): Promise<WriteResult> {
    return this.router.route("change", request);
  }

  get(group: string): Promise<Tree> {
    return this.router.route("get", { group });
  }

  history(request: HistoryRequest): Promise<HistoryPoint[]> {
    return this.router.route("history", request);
  }

  async delete(group: string): Promise<void> {
    await this.router.route("delete", { group });
  }

  subscribe(request: SubscribeRequest, subscriber: Subscriber): Promise<Subscription> {
    return (this.followings.get(request.group) ?? this.follow(request.group)).subscribe(request, subscriber);
  }

  async unsubscribe(group: string, subscriber: Subscriber): Promise<void> {
    await this.followings.get(group)?.unsubscribe(subscriber);
  }

  async list(request: ListRequest): Promise<GroupPage> {
    const { limit = DEFAULT_PAGE_SIZE } = request;
    const byName = new Map<string, GroupSummary>();
    let hasMore = false;
    for (const { page } of await this.survey.ask({ topic: "list", request })) {
      for (const summary of page?.groups ?? []) byName.set(summary.group, summary);
      hasMore ||= page?.next !== undefined;
    }
    const groups = [...byName.values()]
      .sort((one, other) => (one.group < other.group ? -1 : 1))
      .slice(0, limit);
    return hasMore || byName.size > limit ? { groups, next: groups.at(-1)?.group } : { groups };
  }

  readOwned(prefix: string): Iterable<GroupReading> {
    return this.sessions.readOwned(prefix);
  }

  watchGroups(listener: (group: string) => void): () => void {
    return this.news.watch(listener);
  }

  async close(): Promise<void> {
    clearInterval(this.upkeepTimer);
    const deadlineMs = performance.now() + FAREWELL_MS;
    while (!this.router.isIdle && performance.now() < deadlineMs) await sleep(FAREWELL_POLL_MS);
    this.router.close();
    this.survey.close();
    await this.coordinator.stop();
    for (const following of this.followings.values()) following.close();
    await this.sessions.close();
  }

  private handler(): CoordinatorHandler {
    return {
      acquired: (bucket, since) => this.acquire(bucket, since === "unheld"),
      releasing: (bucket) => this.host.release(bucket),
      lost: (bucket) => {
        this.host.lose(bucket);
        this.news.noteLoss();
      },
      ownersChanged: () => this.reviewOwners(),
      message: (from, text) => this.receive(from, JSON.parse(text)),
      channelBroken: (peer) => {
        this.router.channelBroken(peer);
        this.survey.channelBroken(peer);
        this.news.noteLoss();
        for (const following of this.followings.values()) following.interrupt(peer);
      },
    };
  }

  private async acquire(bucket: number, wasUnheld: boolean): Promise<void> {
    this.noteLosses();
    await this.host.acquire(bucket, wasUnheld);
    this.router.review();
  }

  private receive(from: string, message: Message): void {
    switch (message.type) {
      case "request":
        this.host.serve(from, message);
        break;
      case "answer":
      case "refusal":
      case "returned":
        this.router.settle(message);
        break;
      case "released":
        this.router.released(from, message);
        break;
      case "question":
        void this.host.answer(from, message);
        break;
      case "findings":
        this.survey.settle(message);
        break;
      case "event": {
        const following = this.followings.get(message.group);
        if (following) following.hear(from, message.event);
        else this.post(from, { type: "unfollow", group: message.group });
        break;
      }
      case "unfollow":
        this.host.unfollow(from, message.group);
        break;
      case "created":
        this.news.announce(message.group);
        break;
      case "offer":
        void this.host.salvage.consider(from, message);
        break;
      case "offerSettled":
        this.host.salvage.forget(message.bucket);
        break;
      case "greeting":
        this.news.noteLoss();
    }
  }

  private follow(group: string): Following {
    const following = new Following(group, this.router, this.coordinator, () => {
      if (this.followings.get(group) !== following) return;
      this.followings.delete(group);
      following.close();
      for (const owner of following.owners) this.post(owner, { type: "unfollow", group });
    });
    this.followings.set(group, following);
    return following;
  }

  private async repairEverywhere(revision: number, isNew: boolean): Promise<string[]> {
    const findings = await this.survey.ask({ topic: "repair", revision, isNew });
    return [...new Set(findings.flatMap(({ affected = [] }) => affected))].sort();
  }

  private reviewOwners(): void {
    const { coordinator } = this;
    this.router.review();
    this.survey.review(!this.options.store.isCutOff);
    this.news.noteDaemons();
    for (const [group, following] of this.followings) {
      following.expectOwner(coordinator.ownerOf(coordinator.bucketOf(group)));
    }
  }

  /** Catches what no message told of. */
  private keepUp(): void {
    this.reviewOwners();
    this.host.dropAbsentDaemons();
    void this.news.makeUpForLoss();
    if (this.options.store.isAvailable) this.host.salvage.keepUp();
    this.noteLosses();
    void this.liveNetwork.refresh();
  }

  private noteLosses(): void {
    if (this.lossCount !== this.coordinator.lossCount) this.liveNetwork.distrustStore();
    this.lossCount = this.coordinator.lossCount;
  }
}
