import { Map as ImmutableMap } from "immutable";
import { type Delta, isBetter, type LinkMove } from "./delta.ts";

interface Setback {
  readonly revision: number;
  readonly before: LinkMove["was"];
}

/**
 * The links that are worse than they once were. One that merely comes back is no news to a tree that has stood still
 * since before it got worse, unless something else has been gained meanwhile. It never changes.
 */
export class Setbacks {
  static readonly NONE = new Setbacks(ImmutableMap(), 0);

  private constructor(
    private readonly byPair: ImmutableMap<number, Setback>,
    private readonly lastGainRevision: number,
  ) {}

  /** For a link that gets better: trees that were last changed before this revision have nothing to gain. */
  newsSince({ pair, is }: LinkMove): number {
    const setback = this.byPair.get(pair);
    return setback && !isGain(setback, is) && setback.revision > this.lastGainRevision ? setback.revision : 0;
  }

  after({ moves, removedIds }: Delta, revision: number): Setbacks {
    // The numbers of removed nodes will stand for others.
    if (removedIds.size > 0) return Setbacks.NONE;
    let { byPair, lastGainRevision } = this;
    for (const move of moves) {
      const { pair, was, is } = move;
      const setback = byPair.get(pair);
      if (!isBetter(move)) byPair = setback ? byPair : byPair.set(pair, { revision, before: was });
      else if (!setback || isGain(setback, is)) [byPair, lastGainRevision] = [byPair.delete(pair), revision];
      else if (!isBetter({ was: is, is: setback.before })) byPair = byPair.delete(pair);
    }
    return new Setbacks(byPair, lastGainRevision);
  }
}

const isGain = ({ before }: Setback, is: LinkMove["is"]): boolean => isBetter({ was: before, is });
