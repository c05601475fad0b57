import type {
  GroupSummary,
  HistoryPoint,
  Position,
  Tree,
  WriteResult,
} from "../../core/protocol/messages.ts";
import type { TreeState } from "../../core/protocol/tree-state.ts";

/**
 * Everything between a checked request and the store. `Sessions` in sessions.ts implements it:
 *
 *     await Sessions.open({ network, index, store, logger, now?, defaultSlack?, historyRetentionMs?, maxGroups? })
 *
 * That restores every stored group, and rejects with an `InputError` when one cannot be used.
 *
 * `ClusteredGroups` in ../cluster implements it for daemons that share a store.
 *
 * Calls on one group take effect in the order in which they are made, so a caller need not wait between
 * them. No result, error or notification shows state that is not yet stored. Methods never throw; a
 * refusal is a promise rejected with a `SteinerError`.
 */
export interface GroupReading {
  /** The last stored version. */
  readonly tree: TreeState;
  /** Links added and removed since this daemon took the group. */
  readonly linkChangeCount: number;
}

export interface GroupService {
  /** The groups that this daemon owns, in order of name. It asks neither the store nor another daemon. */
  readOwned(prefix: string): Iterable<GroupReading>;

  create(request: CreateRequest): Promise<WriteResult>;

  /** Also serves `group.join` (`join: nodes`) and `group.leave` (`leave: nodes`). */
  change(request: ChangeRequest): Promise<WriteResult>;

  get(group: string): Promise<Tree>;

  /**
   * The subscription starts paused: send its `reply`, then call `resume`. It replaces the subscriber's
   * earlier one on that group.
   */
  subscribe(request: SubscribeRequest, subscriber: Subscriber): Promise<Subscription>;

  /**
   * Succeeds whether or not there is such a subscription. When a connection closes, call it for every
   * group that the connection asked for, answered or not.
   */
  unsubscribe(group: string, subscriber: Subscriber): Promise<void>;

  /** Subscribers get `deleted`, which ends their subscriptions. */
  delete(group: string): Promise<void>;

  /** In order of name. */
  list(request: ListRequest): Promise<GroupPage>;

  history(request: HistoryRequest): Promise<HistoryPoint[]>;

  /**
   * Announces each group once its creation is stored, on whichever daemon, and all groups again when an
   * announcement may have been lost. So a name can come more than once. Returns the way to stop.
   */
  watchGroups(listener: (group: string) => void): () => void;

  /** Finishes the requests under way and refuses later ones. The store stays open: close it afterwards. */
  close(): Promise<void>;
}

/** Where one connection's notifications go. Its methods must not throw. */
export interface Subscriber {
  /** `json` is a serialised `Diff`. Every subscriber gets the same string, one straight after another. */
  diff(group: string, json: string): void;
  reset(tree: Tree): void;
  deleted(group: string): void;
}

export interface Subscription {
  readonly reply: SubscribeResult;
  /** Delivers what was missed while paused, or a reset when that was too much, and then each new diff. */
  resume(): void;
  /** Holds notifications back in bounded memory, for a reader that has fallen behind. */
  pause(): void;
}

export interface SubscribeResult extends Position {
  recovered: boolean;
  tree?: Tree;
}

export interface CreateRequest {
  readonly group: string;
  readonly source?: string | null;
  readonly slack?: number;
}

/** Leaves apply before joins, so a node in both lists stays. `source: null` clears the source. */
export interface ChangeRequest {
  readonly group: string;
  readonly join?: readonly string[];
  readonly leave?: readonly string[];
  readonly source?: string | null;
  readonly holder?: string;
  readonly ttlMs?: number;
  readonly key?: string;
  /** Whose share the holds count in. */
  readonly tenant?: string;
}

export interface SubscribeRequest {
  readonly group: string;
  readonly since?: Position;
  /** Refuse a missing group rather than create it. */
  readonly existingOnly?: boolean;
}

export interface ListRequest {
  readonly after?: string;
  readonly limit?: number;
  readonly prefix?: string;
}

export interface GroupPage {
  groups: GroupSummary[];
  /** The `after` of the next page, when there is one. */
  next?: string;
}

export interface HistoryRequest {
  readonly group: string;
  readonly from?: number;
  readonly to?: number;
  readonly stepMs?: number;
}
