import { typicalWeight } from "../../graph/lists.ts";
import type { WeightChoice } from "../../network/network.ts";
import { quote } from "../../network/quote.ts";
import {
  HOPS,
  likelyWeight,
  listNames,
  namedWeight,
  obviousWeight,
  passedOver,
} from "../links/weight-names.ts";
import { WeightUnits } from "../links/weight-units.ts";
import type { Source } from "../text/source.ts";
import { greatCircleWeights, type LinkEnds, linkLengthsKm } from "./great-circle-weights.ts";
import type { LinkColumns, LinkFault } from "./link-columns.ts";
import type { Places } from "./node-places.ts";

const GREAT_CIRCLE = "great-circle";
const SPEED = /speed|bandwidth|capacity|bps|^bw$/i;
/** Numbers that only say how a link is drawn. */
const DRAWING = /^((label)?graphics\.|(penwidth|fontsize|arrowsize|minlen|lp|pos)$)/i;

/** The one rule for choosing a map's weights. */
export class LinkWeights {
  constructor(
    private readonly source: Source,
    private readonly columns: LinkColumns,
    private readonly linkCount: number,
  ) {}

  /** The attribute `wanted`, else the format's `own`, else an obvious one, else the distance, else one a hop. */
  choose(
    { wanted, own }: { wanted?: string; own: readonly string[] },
    ends: LinkEnds,
    places: Places,
    fault: LinkFault,
  ): { weights: Float64Array; choice: WeightChoice } {
    const { columns, linkCount } = this;
    const { warnings, reading } = this.source;
    const { coordinates } = places;
    const hasLengths = coordinates?.geographic && linkLengthsKm(ends, coordinates).some((km) => km > 0);
    const numeric = columns.names.filter((name) => columns.numberCount(name, linkCount) > 0);
    const rules = hasLengths ? [GREAT_CIRCLE, HOPS] : [HOPS];
    const offered = [...new Set([...numeric, ...rules])];
    const used = wanted === undefined ? (this.obvious(own) ?? rules[0]) : this.named(wanted, offered);
    const choice = { used, offered };

    if (numeric.includes(used)) {
      if (SPEED.test(used)) warnings.push(`${quote(used)} looks like a speed, so faster links cost more`);
      return { weights: this.readColumn(used, fault), choice };
    }
    reading.push(`weight ${used}${used === GREAT_CIRCLE ? " (km)" : ""}`);
    if (used === GREAT_CIRCLE && coordinates) {
      if (places.areDegreesGuessed) warnings.push('took "pos" as longitude and latitude');
      return { weights: greatCircleWeights(ends, coordinates, warnings), choice };
    }
    if (wanted === undefined && linkCount > 0) {
      warnings.push("the file has no obvious weights and no distances on Earth, so every link counts 1");
    }
    return { weights: new Float64Array(linkCount).fill(1), choice };
  }

  /** For a weight that no flag chose. `isRead` tells the attributes that serve as something else. */
  warnOfUnused({ used, offered }: WeightChoice, isRead: (name: string) => boolean): void {
    const isNumber = (name: string): boolean => name !== HOPS && name !== GREAT_CIRCLE && !DRAWING.test(name);
    const unused = offered.filter((name) => name !== used && isNumber(name) && !isRead(name));
    if (unused.length > 0) this.source.warnings.push(passedOver(used, unused));
  }

  private named(wanted: string, offered: readonly string[]): string {
    const position = namedWeight(offered, wanted);
    if (position >= 0) return offered[position];
    throw this.source.error(
      `no link has a number for --weight ${quote(wanted)}; the choices are ${listNames(offered)}`,
    );
  }

  /** Bare numbers go before those with units, and plain names before likely ones, as they always have. */
  private obvious(own: readonly string[]): string | undefined {
    const { columns, linkCount } = this;
    const isFilled = (name: string, isBare = false): boolean =>
      2 * columns.numberCount(name, linkCount, isBare) >= linkCount;
    if (linkCount === 0) return undefined;
    const filled = columns.names.filter((name) => isFilled(name));
    const bare = filled.filter((name) => isFilled(name, true));
    const used: string | undefined =
      own.map((name) => filled[namedWeight(filled, name)]).find(Boolean) ??
      bare[obviousWeight(bare)] ??
      filled[obviousWeight(filled)] ??
      filled[likelyWeight(filled)];
    for (const name of columns.names) {
      const wouldWin = used === undefined ? obviousWeight([name]) === 0 : obviousWeight([used, name]) === 1;
      if (!wouldWin || isFilled(name)) continue;
      const count = columns.numberCount(name, linkCount);
      this.source.warnings.push(
        `passed over ${quote(name)} as the weight: it is a number on only ${count} of ${linkCount} links`,
      );
    }
    return used;
  }

  private readColumn(name: string, fault: LinkFault): Float64Array {
    const { source, columns, linkCount } = this;
    const weights = new Float64Array(linkCount);
    const units = new WeightUnits(source, name);
    const unitName = columns.unitNameFor(name);
    let link = 0;
    let missingCount = 0;
    const faultHere = (cause: string) => fault(link, `${cause} (attribute ${quote(name)})`);
    for (; link < linkCount; link++) {
      const text = columns.textOf(name, link);
      if (text === "") missingCount++;
      const unit = unitName === undefined ? "" : columns.textOf(unitName, link);
      weights[link] = text === "" ? Number.NaN : units.read(link, text, unit, faultHere);
    }
    source.reading.push(`weight ${units.finish(weights)}`);
    if (missingCount === 0) return weights;
    const typical = typicalWeight(weights);
    source.warnings.push(
      `gave the median, ${typical}, to ${missingCount} of ${linkCount} links, which have no ${quote(name)}`,
    );
    return weights.map((weight) => (Number.isNaN(weight) ? typical : weight));
  }
}
