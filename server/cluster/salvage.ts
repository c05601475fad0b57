import type { Groups, GroupsOptions } from "../groups/groups.ts";
import type { Remembered } from "../groups/machine/recovery.ts";
import type { Coordinator } from "../stores/coordinator.ts";
import { NEWEST_FORMAT } from "../stores/manifest.ts";
import type { MessageOf, Post } from "./messages.ts";

/** In calls of `keepUp` at which the bucket has an owner. */
const ROUNDS_KEPT = 60;
const ROUNDS_PER_OFFER = 5;

/** What was known of a lost bucket's groups. */
interface Remains {
  readonly groups: Promise<Map<string, Remembered>>;
  /** The coordinator's, while the bucket was held. */
  readonly birth: string | undefined;
  readonly lossCount: number;
  roundCount: number;
  /** False once another daemon has held the bucket. They are then only good for offering. */
  isLatest: boolean;
}

/**
 * Keeps the groups of lost buckets, in case the store has lost them too. A bucket that comes straight back is
 * loaded beside them. Otherwise they are offered to its owner, which takes them only if Redis was emptied in
 * between: without that proof, a missing group may have been deleted.
 */
export class Salvage {
  private readonly holdings = new Map<number, Pick<Remains, "birth" | "lossCount">>();
  private readonly remainsByBucket = new Map<number, Remains>();

  constructor(
    private readonly groups: Groups,
    private readonly coordinator: Coordinator,
    private readonly post: Post,
    private readonly options: GroupsOptions,
  ) {}

  /** `wasUnheld` says that no other daemon has held the bucket since this one. */
  async load(bucket: number, wasUnheld: boolean): Promise<void> {
    const { coordinator } = this;
    const holding = { birth: coordinator.birthOf(bucket), lossCount: coordinator.lossCount };
    const remains = this.remainsByBucket.get(bucket);
    if (remains) remains.isLatest &&= wasUnheld;
    await this.groups.load(bucket, remains?.isLatest ? await remains.groups : undefined);
    if (remains?.isLatest) this.remainsByBucket.delete(bucket);
    this.holdings.set(bucket, holding);
  }

  async drop(bucket: number, how: "close" | "abandon"): Promise<void> {
    const known = this.groups.drop(bucket, how);
    const holding = this.holdings.get(bucket);
    this.holdings.delete(bucket);
    // After a load that failed, what is kept already is all that there is.
    if (holding && how === "abandon") {
      const groups = known.then((all) => new Map(all.map((one) => [one.group, one])));
      this.remainsByBucket.set(bucket, { ...holding, groups, roundCount: 0, isLatest: true });
    }
    await known;
  }

  /** Call it every second while the store is there. */
  keepUp(): void {
    const { coordinator } = this;
    for (const [bucket, remains] of this.remainsByBucket) {
      const owner = coordinator.ownerOf(bucket);
      if (owner === null || (owner === coordinator.daemonId && !this.holdings.has(bucket))) continue;
      if (remains.roundCount >= ROUNDS_KEPT) this.remainsByBucket.delete(bucket);
      if (remains.lossCount === coordinator.lossCount) remains.roundCount++;
      else if (remains.roundCount++ % ROUNDS_PER_OFFER === 0) void this.offer(owner, bucket, remains);
    }
  }

  /** Stays silent when it cannot decide, and is then offered the groups again. */
  async consider(from: string, { bucket, birth, groups }: MessageOf<"offer">): Promise<void> {
    const holding = this.holdings.get(bucket);
    if (!holding) return;
    const wanted = holding.birth === birth ? [] : groups;
    // Their members may be nodes that the sender has put back since this daemon last looked.
    if (wanted.length > 0) await this.groups.liveNetwork.refresh();
    const taking = wanted.map(([group, text]) => this.groups.putBack(group, text));
    const wereTaken = await Promise.all(taking).catch(() => null);
    if (!wereTaken) return;
    const remade = wanted.filter((_, at) => !wereTaken[at]);
    if (remade.length > 0) {
      const report = { groups: remade.map(([group]) => group) };
      this.options.logger.warn(
        report,
        "groups that Redis lost were made again before they could be put back",
      );
    }
    this.post(from, { type: "offerSettled", bucket });
  }

  forget(bucket: number): void {
    this.remainsByBucket.delete(bucket);
  }

  private async offer(owner: string, bucket: number, { birth, groups: remembered }: Remains): Promise<void> {
    const groups: [string, string][] = [];
    const { runtime, clock = runtime } = this.options;
    for (const [group, { state }] of await remembered) {
      const snapshot =
        state && (await runtime.scheduler.run(state.captureSnapshot(NEWEST_FORMAT, clock.wallMs())));
      if (snapshot) groups.push([group, snapshot.text]);
    }
    if (groups.length > 0) this.post(owner, { type: "offer", bucket, birth, groups });
    else this.forget(bucket);
  }
}
