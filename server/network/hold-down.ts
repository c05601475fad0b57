import { Map as ImmutableMap } from "immutable";
import { isBetter, type LinkMove } from "./delta.ts";
import type { Setbacks } from "./setbacks.ts";

export const DEFAULT_HOLD_DOWN_MS = 1000;
/** A group that has missed more offers than this takes it that anything may have changed. */
const OFFERS_KEPT = 256;

/** A link that has changed, and has not been quiet for long enough since. */
interface Restless {
  /** Of its last change: the steady time, and the view's revision. */
  readonly changedAtMs: number;
  readonly revision: number;
  readonly isWorse: boolean;
  /** How often it has got better after getting worse. */
  readonly returnCount: number;
  readonly isFlapping: boolean;
  readonly isOffered: boolean;
  readonly newsSince: number;
  /** For one that changed before this daemon started: the wall time at which it was due. */
  readonly dueTime?: number;
}

/** A link that got better and has been quiet since, so that trees may move onto it. */
export interface Offer {
  readonly pair: number;
  readonly time: number;
  /** It is no news to a tree that was last changed before this revision. */
  readonly newsSince: number;
}

/** Keeps trees from moving to save cost until a changed link is quiet. It never changes. */
export class HoldDown {
  static readonly NONE = new HoldDown(ImmutableMap(), [], 0);

  private constructor(
    /** By `pairOf`. */
    readonly restless: ImmutableMap<number, Restless>,
    /** The latest ones, oldest first, of `offerCount` in all. */
    readonly offers: readonly Offer[],
    readonly offerCount: number,
  ) {}

  after(moves: readonly LinkMove[], revision: number, changedAtMs: number, setbacks: Setbacks): HoldDown {
    if (moves.length === 0) return this;
    const restless = this.restless.withMutations((draft) => {
      for (const move of moves) {
        const {
          isWorse: wasWorse,
          returnCount: earlier = 0,
          isOffered = false,
          newsSince: since = Infinity,
        } = draft.get(move.pair) ?? {};
        const isWorse = !isBetter(move);
        const returnCount = earlier + (wasWorse && !isWorse ? 1 : 0);
        const state = { isWorse, returnCount, isFlapping: returnCount > 1, isOffered: isOffered || !isWorse };
        const newsSince = isWorse ? since : Math.min(since, setbacks.newsSince(move));
        draft.set(move.pair, { changedAtMs, revision, newsSince, ...state });
      }
    });
    return new HoldDown(restless, this.offers, this.offerCount);
  }

  /** Whether the last changes before a restart were followed up is not stored, so they are all offered again. */
  static resuming(dueTimeByPair: Iterable<[number, number]>, revision: number): HoldDown {
    const state = { isWorse: false, returnCount: 0, isFlapping: false, isOffered: true, newsSince: 0 };
    const restless = ImmutableMap(dueTimeByPair).map(
      (dueTime): Restless => ({ changedAtMs: -Infinity, revision, dueTime, ...state }),
    );
    return new HoldDown(restless, [], 0);
  }

  /** The earliest last change among the links whose changes an index of this revision has. */
  earliestChangeMs(indexedRevision: number): number {
    return this.restless.reduce(
      (least, { changedAtMs, revision }) =>
        revision <= indexedRevision ? Math.min(least, changedAtMs) : least,
      Infinity,
    );
  }

  /** Lets those of them go that have been quiet since `quietSinceMs`. */
  release(indexedRevision: number, quietSinceMs: number, time: number): HoldDown {
    const offers: Offer[] = [];
    const restless = this.restless.filter(
      ({ changedAtMs, revision, isOffered, newsSince, dueTime }, pair) => {
        const stays = revision > indexedRevision || changedAtMs > quietSinceMs;
        if (!stays && isOffered) offers.push({ pair, time: dueTime ?? time, newsSince });
        return stays;
      },
    );
    if (restless.size === this.restless.size) return this;
    return new HoldDown(
      restless,
      this.offers.concat(offers).slice(-OFFERS_KEPT),
      this.offerCount + offers.length,
    );
  }
}
