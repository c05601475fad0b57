import type { GroupSummary, HistoryPoint, Tree, WriteResult } from "../../core/protocol/messages.ts";
import { DEFAULT_PAGE_SIZE, Groups, type GroupsOptions } from "../groups/groups.ts";
import type {
  ChangeRequest,
  CreateRequest,
  GroupPage,
  HistoryRequest,
  ListRequest,
  SubscribeRequest,
} from "../groups/requests.ts";
import { type OwnerLine, type Subscribed, Subscribers } from "../groups/subscriptions/subscribers.ts";
import type { Subscriber } from "../groups/subscriptions/subscription.ts";
import type { LiveNetwork } from "../network/live-network.ts";
import type { Timer } from "../runtime/runtime.ts";
import type { Coordinator, CoordinatorHandler } from "../stores/coordinator.ts";
import { Dispatcher } from "./dispatcher.ts";
import { GroupNews } from "./group-news.ts";
import { Host } from "./host.ts";
import type { Message, Post } from "./messages.ts";
import { withPosition } from "./messages.ts";
import { NetworkSurveys } from "./network-surveys.ts";
import { SoleOwner } from "./sole-owner.ts";
import { Survey } from "./survey.ts";

const UPKEEP_INTERVAL_MS = 1000;
/** How long a daemon that stops waits for the answers of others. */
const FAREWELL_MS = 1000;
const FAREWELL_POLL_MS = 5;

/**
 * Every group of the daemons that share a store, whichever of them owns it. A daemon with a store of its own is a
 * cluster of one.
 *
 *     request -> dispatcher -> (another daemon's host) -> groups
 *     subscriber <- subscribers <- (another daemon's) feeds <-'
 *
 * Calls on one group take effect in the order in which they are made, so a caller need not wait between them. No
 * result, error or notification shows state that is not yet stored. Methods never throw: a refusal is a promise
 * rejected with a `SteinerError`.
 */
export class Cluster {
  /** Those that this daemon owns. */
  readonly owned: Groups;
  readonly network: NetworkSurveys;
  private readonly coordinator: Coordinator;
  private readonly host: Host;
  private readonly dispatcher: Dispatcher;
  private readonly survey: Survey;
  private readonly news: GroupNews;
  private readonly ownerLine: OwnerLine;
  private readonly subscribersByGroup = new Map<string, Subscribers>();
  private lossCount = 0;
  private upkeepTimer: Timer | undefined;

  private readonly post: Post = (daemonId, message) => {
    if (daemonId === this.coordinator.daemonId) this.receive(daemonId, message);
    else this.coordinator.send(daemonId, JSON.stringify(message));
  };

  private constructor(private readonly options: GroupsOptions) {
    const { runtime, store } = options;
    const coordinator = store.coordinator ?? new SoleOwner();
    this.coordinator = coordinator;
    this.owned = new Groups(options, {
      daemonId: coordinator.daemonId,
      bucketOf: (group) => coordinator.bucketOf(group),
      confirm: (group) => coordinator.confirm(coordinator.bucketOf(group)),
      tell: (daemon, group, event) => this.post(daemon, { type: "event", group, event }),
      onCreated: (group) => this.news.broadcast(group),
      repairEverywhere: store.coordinator
        ? (revision, newCount) => this.network.repairEverywhere(revision, newCount)
        : undefined,
    });
    this.host = new Host(this.owned, coordinator, this.post, options);
    this.dispatcher = new Dispatcher(runtime, coordinator, this.host, this.post, () => !store.isCutOff);
    this.survey = new Survey(runtime, coordinator, this.post);
    this.network = new NetworkSurveys(this.survey, this.owned.liveNetwork, store);
    this.news = new GroupNews(coordinator, this.post, (request) => this.list(request));
    this.ownerLine = {
      runtime,
      follow: (request) => this.dispatcher.dispatch("follow", request),
      flush: (group) => this.dispatcher.dispatch("flush", { group }),
      lossCount: () => coordinator.lossCount,
      lookForLosses: () => coordinator.lookForLosses(),
      onVacant: (subscribers) => this.unfollow(subscribers),
    };
  }

  /** Joins the other daemons, and restores the groups that fall to this one at once. */
  static async open(options: GroupsOptions): Promise<Cluster> {
    const opened = new Cluster(options);
    try {
      await opened.liveNetwork.open();
      await opened.coordinator.start(opened.handler());
      // An update may have come before the others knew of this daemon.
      if (options.store.coordinator) await opened.liveNetwork.reload();
    } catch (error) {
      await opened.close();
      throw error;
    }
    opened.upkeepTimer = options.runtime.every(UPKEEP_INTERVAL_MS, () => opened.keepUp());
    return opened;
  }

  get liveNetwork(): LiveNetwork {
    return this.owned.liveNetwork;
  }

  create(request: CreateRequest): Promise<WriteResult> {
    return this.dispatcher.dispatch("create", request);
  }

  /** Also serves `group.join` and `group.leave`. */
  change(request: ChangeRequest): Promise<WriteResult> {
    return this.dispatcher.dispatch("change", request);
  }

  get(group: string): Promise<Tree> {
    return this.dispatcher.dispatch("get", { group });
  }

  history(request: HistoryRequest): Promise<HistoryPoint[]> {
    return this.dispatcher.dispatch("history", request);
  }

  async delete(group: string): Promise<void> {
    await this.dispatcher.dispatch("delete", { group });
  }

  /** The subscription starts paused. It replaces the subscriber's earlier one on that group. */
  subscribe(request: SubscribeRequest, subscriber: Subscriber): Promise<Subscribed> {
    const subscribers =
      this.subscribersByGroup.get(request.group) ?? new Subscribers(request.group, this.ownerLine);
    this.subscribersByGroup.set(request.group, subscribers);
    return subscribers.subscribe(request, subscriber);
  }

  /** When a connection closes, call it for every group that the connection asked for, answered or not. */
  async unsubscribe(group: string, subscriber: Subscriber): Promise<void> {
    await this.subscribersByGroup.get(group)?.unsubscribe(subscriber);
  }

  /** In order of name. */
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

  /**
   * Announces each group once its creation is stored, on whichever daemon, and all groups again when an
   * announcement may have been lost. So a name can come more than once. Returns the way to stop.
   */
  watchGroups(listener: (group: string) => void): () => void {
    return this.news.watch(listener);
  }

  /** Finishes the requests under way and refuses later ones. The store stays open: close it afterwards. */
  async close(): Promise<void> {
    const { runtime } = this.options;
    this.upkeepTimer?.cancel();
    const deadlineMs = runtime.steadyMs() + FAREWELL_MS;
    while (!this.dispatcher.isIdle && runtime.steadyMs() < deadlineMs) await runtime.sleep(FAREWELL_POLL_MS);
    this.dispatcher.close();
    this.survey.close();
    await this.coordinator.stop();
    for (const subscribers of this.subscribersByGroup.values()) subscribers.close();
    await this.owned.close();
  }

  private handler(): CoordinatorHandler {
    return {
      acquired: (bucket, wasUnheld) => this.acquire(bucket, wasUnheld),
      releasing: (bucket) => this.host.drop(bucket, "close"),
      lost: (bucket) => {
        void this.host.drop(bucket, "abandon");
        this.news.noteLoss();
      },
      ownersChanged: () => this.reviewOwners(),
      message: (from, text) => this.receive(from, JSON.parse(text)),
      channelBroken: (peer) => {
        this.dispatcher.channelBroken(peer);
        this.survey.channelBroken(peer);
        this.news.noteLoss();
        for (const subscribers of this.subscribersByGroup.values())
          subscribers.hear(peer, { kind: "interrupted" });
      },
    };
  }

  private async acquire(bucket: number, wasUnheld: boolean): Promise<void> {
    this.noteLosses();
    await this.host.acquire(bucket, wasUnheld);
    this.dispatcher.review();
  }

  private receive(from: string, message: Message): void {
    switch (message.type) {
      case "request":
        this.host.serve(from, message);
        break;
      case "answer":
      case "refusal":
      case "returned":
        this.dispatcher.settle(message);
        break;
      case "released":
        this.dispatcher.released(from, message);
        break;
      case "question":
        void this.host.answer(from, message);
        break;
      case "findings":
        this.survey.settle(message);
        break;
      case "event": {
        const subscribers = this.subscribersByGroup.get(message.group);
        if (subscribers) subscribers.hear(from, withPosition(message.event));
        else this.post(from, { type: "unfollow", group: message.group });
        break;
      }
      case "unfollow":
        this.owned.feeds.remove(message.group, from);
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

  private unfollow(subscribers: Subscribers): void {
    const { group } = subscribers;
    if (this.subscribersByGroup.get(group) !== subscribers) return;
    this.subscribersByGroup.delete(group);
    subscribers.close();
    for (const owner of subscribers.owners) this.post(owner, { type: "unfollow", group });
  }

  private reviewOwners(): void {
    const { coordinator } = this;
    this.dispatcher.review();
    this.survey.review(!this.options.store.isCutOff);
    this.news.noteDaemons();
    for (const [group, subscribers] of this.subscribersByGroup) {
      subscribers.expectOwner(coordinator.ownerOf(coordinator.bucketOf(group)));
    }
  }

  /** Catches what no message told of. */
  private keepUp(): void {
    this.reviewOwners();
    this.owned.feeds.keepOnly(this.coordinator.liveDaemons());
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
