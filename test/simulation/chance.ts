import { seededRandom, shuffle } from "../../core/graph/random.ts";
import { dice } from "../faults/dice.ts";

/** A stream of choices for each label, as with `dice`, but quick enough to roll for every event. */
export class Chance {
  constructor(seed, label) {
    this.fraction = seededRandom(dice(seed, label).below(2 ** 32));
  }

  happens(probability) {
    return this.fraction() < probability;
  }

  below(bound) {
    return Math.floor(this.fraction() * bound);
  }

  /** Each order of magnitude is as likely as any other. */
  between(least, most) {
    return least * (most / least) ** this.fraction();
  }

  pick(items) {
    return items[this.below(items.length)];
  }

  some(items, count) {
    return shuffle([...items], this.fraction).slice(0, count);
  }

  /** One of the items, in proportion to its `weight`. */
  weighted(items) {
    let left = this.fraction() * items.reduce((sum, { weight }) => sum + weight, 0);
    for (const item of items) {
      left -= item.weight;
      if (left < 0) return item;
    }
    return items.at(-1);
  }

  hex() {
    const half = () => (2 ** 32 + this.below(2 ** 32)).toString(16).slice(1);
    return half() + half();
  }
}
