import { SteinerError } from "../../core/protocol/errors.ts";
import type { GroupService } from "../groups/group-service.ts";
import type { Coordinator } from "../stores/coordinator.ts";
import type { Operation, Post, RequestOf, ResultOf } from "./messages.ts";
import { OwnerFeeds } from "./owner-feeds.ts";

type Performers = {
  readonly [Name in Operation]: (
    tenure: Tenure,
    request: RequestOf<Name>,
    daemon: string,
  ) => Promise<ResultOf<Name>>;
};

const performers: Performers = {
  create: (tenure, request) => tenure.write(tenure.sessions.create(request)),
  change: (tenure, request) => tenure.write(tenure.sessions.change(request)),
  // The store deletes only for the holder of the lease.
  delete: (tenure, { group }) =>
    tenure.sessions.delete(group).then(
      () => ({}),
      (error) => tenure.refuse(error),
    ),
  get: (tenure, { group }) => tenure.read(tenure.sessions.get(group)),
  history: (tenure, request) => tenure.read(tenure.sessions.history(request)),
  follow: (tenure, request, daemon) => tenure.read(tenure.feeds.follow(daemon, request)),
  flush: (tenure, { group }) => tenure.feeds.flush(group).then(() => ({})),
};

/**
 * One unbroken holding of a bucket. A daemon may have been paused past its lease without knowing, so an
 * answer needs proof that the lease was still held at some moment after the request arrived.
 */
export class Tenure {
  /** Never used again by this daemon. */
  readonly id: number;
  readonly bucket: number;
  readonly sessions: GroupService;
  readonly feeds: OwnerFeeds;
  /** The other daemons that know this tenure's id. */
  readonly guests = new Set<string>();
  private readonly coordinator: Coordinator;
  private readonly unfinished = new Set<Promise<unknown>>();
  private appendsBegun = 0;
  private latestAppendStored = 0;

  constructor(id: number, bucket: number, sessions: GroupService, coordinator: Coordinator, post: Post) {
    this.id = id;
    this.bucket = bucket;
    this.sessions = sessions;
    this.coordinator = coordinator;
    this.feeds = new OwnerFeeds(sessions, coordinator.daemonId, post);
  }

  perform<Name extends Operation>(
    operation: Name,
    request: RequestOf<Name>,
    daemon: string,
  ): Promise<ResultOf<Name>> {
    return performers[operation](this, request, daemon);
  }

  noteAppend(storing: Promise<void>): void {
    const number = ++this.appendsBegun;
    const onStored = () => {
      this.latestAppendStored = Math.max(this.latestAppendStored, number);
    };
    storing.then(onStored, ignore);
  }

  /** Appends are fenced, so one that began after the request is proof. Most writes bring their own. */
  write<Result>(writing: Promise<Result>): Promise<Result> {
    const { appendsBegun } = this;
    return writing.then(
      (result) => (this.latestAppendStored > appendsBegun ? result : this.confirm().then(() => result)),
      (error) => this.refuse(error),
    );
  }

  async read<Result>(reading: Promise<Result>): Promise<Result> {
    reading.catch(ignore);
    await this.confirm();
    return reading;
  }

  async refuse(error: unknown): Promise<never> {
    const claimsNothing = error instanceof SteinerError && error.reason === "UNAVAILABLE";
    if (!claimsNothing) await this.confirm();
    throw error;
  }

  confirm(): Promise<void> {
    return this.keepUntil(this.coordinator.confirm(this.bucket));
  }

  /** Makes `finish` wait for this work. */
  keepUntil<Value>(work: Promise<Value>): Promise<Value> {
    const forget = () => this.unfinished.delete(work);
    this.unfinished.add(work);
    work.then(forget, forget);
    return work;
  }

  async finish(): Promise<void> {
    while (this.unfinished.size > 0) await Promise.allSettled(this.unfinished);
  }
}

function ignore(): undefined {}
