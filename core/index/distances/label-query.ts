import type { HubLabels } from "./hub-labels.ts";
import type { IndexArray, LengthArray } from "./narrow-arrays.ts";

/** Each node has two exits, 2v and 2v + 1: a label's first entry, and the distance to that label's node. */
export interface LabelExits {
  readonly entry: Int32Array;
  readonly length: LengthArray;
}

/** Where the labels of two nodes meet, and the exit that each leaves by. */
interface Crossing {
  readonly hub: number;
  readonly fromExit: number;
  readonly toExit: number;
}

/** How far beyond a known distance the source's labels are spread, so that the next call finds them ready. */
const RADIUS_MARGIN = 2;

/**
 * The shortest way between two nodes through a hub. The source's labels are spread into an array by hub
 * and kept for the next call. Labels are sorted by distance, so both sides are read only as far as the
 * answer, and near nodes cost a few entries. What is kept affects speed, never a result.
 */
export class LabelQuery {
  private readonly hub: IndexArray;
  private readonly hubDistance: LengthArray;
  private readonly exitEntry: Int32Array;
  private readonly exitLength: LengthArray;
  /** By hub: its distance from the source if that is within `radius`, otherwise Infinity. */
  private readonly toHub: Float64Array;
  private source = 0;
  private radius = 0.5;
  /** The largest answer for this source, from which the next source's radius is guessed. */
  private farthest = 0.5;
  /** For each of the source's exits, the first entry that is not spread yet. */
  private firstCursor = 0;
  private secondCursor = 0;

  constructor(labels: HubLabels, exits: LabelExits) {
    this.hub = labels.hub;
    this.hubDistance = labels.distance;
    this.exitEntry = exits.entry;
    this.exitLength = exits.length;
    this.toHub = new Float64Array(labels.firstEntry.length).fill(Infinity);
    this.firstCursor = exits.entry[0];
    this.secondCursor = exits.entry[1];
    this.spreadTo(this.radius);
  }

  distance(from: number, to: number): number {
    if (from !== this.source) this.setSource(from);
    let best = this.scan(to);
    if (best > this.radius) {
      this.spreadTo(RADIUS_MARGIN * best);
      best = this.scan(to);
    }
    if (best > this.farthest) this.farthest = best;
    return best;
  }

  /** Where the way that the last call of `distance` found, of finite length, crosses. */
  crossing(to: number, length: number): Crossing {
    const { hub, hubDistance, toHub } = this;
    for (let toExit = 2 * to; toExit <= 2 * to + 1; toExit++) {
      const offset = this.exitLength[toExit];
      for (let entry = this.exitEntry[toExit]; offset + hubDistance[entry] <= length; entry++) {
        if (toHub[hub[entry]] + (offset + hubDistance[entry]) !== length) continue;
        return { hub: hub[entry], fromExit: this.sourceExitTo(hub[entry]), toExit };
      }
    }
    throw new Error(`the labels have no hub on a way of length ${length}`);
  }

  private sourceExitTo(wantedHub: number): number {
    const exit = 2 * this.source;
    for (let entry = this.exitEntry[exit]; entry < this.firstCursor; entry++) {
      if (this.hub[entry] !== wantedHub) continue;
      return this.exitLength[exit] + this.hubDistance[entry] === this.toHub[wantedHub] ? exit : exit + 1;
    }
    return exit + 1;
  }

  /** The distance to a node if it is within the radius; otherwise some greater length. */
  private scan(node: number): number {
    const { hub, hubDistance, toHub, exitEntry, exitLength, radius } = this;
    const nearExit = exitLength[2 * node] <= exitLength[2 * node + 1] ? 2 * node : 2 * node + 1;
    let best = Infinity;
    for (let side = 0; side < 2; side++) {
      const offset = exitLength[nearExit ^ side];
      if (offset >= best) break;
      for (let entry = exitEntry[nearExit ^ side]; ; entry++) {
        const length = offset + hubDistance[entry];
        if (length >= best || length > radius) break;
        const through = toHub[hub[entry]] + length;
        if (through < best) best = through;
      }
    }
    return best;
  }

  private setSource(node: number): void {
    const { hub, toHub, exitEntry, firstCursor, secondCursor } = this;
    for (let entry = exitEntry[2 * this.source]; entry < firstCursor; entry++) toHub[hub[entry]] = Infinity;
    for (let entry = exitEntry[2 * this.source + 1]; entry < secondCursor; entry++)
      toHub[hub[entry]] = Infinity;
    this.source = node;
    this.firstCursor = exitEntry[2 * node];
    this.secondCursor = exitEntry[2 * node + 1];
    this.spreadTo(RADIUS_MARGIN * this.farthest);
    this.farthest = 0;
  }

  private spreadTo(radius: number): void {
    // A finite radius stops every loop at its label's last entry.
    this.radius = Math.min(radius, Number.MAX_VALUE);
    this.firstCursor = this.spread(2 * this.source, this.firstCursor);
    this.secondCursor = this.spread(2 * this.source + 1, this.secondCursor);
  }

  private spread(exit: number, cursor: number): number {
    const { hub, hubDistance, toHub, radius } = this;
    const offset = this.exitLength[exit];
    for (let entry = cursor; ; entry++) {
      const length = offset + hubDistance[entry];
      if (length > radius) return entry;
      if (length < toHub[hub[entry]]) toHub[hub[entry]] = length;
    }
  }
}
