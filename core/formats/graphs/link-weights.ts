import { typicalWeight } from "../../graph/lists.ts";
import type { WeightChoice } from "../../network/network.ts";
import { quote } from "../../network/quote.ts";
import type { InputError } from "../../protocol/errors.ts";
import { HOPS, namedWeight, obviousWeight } from "../tables/weight-names.ts";
import { MAX_ATTRIBUTES } from "../text/limits.ts";
import { isNumeric, Row } from "../text/row.ts";
import type { Source } from "../text/source.ts";
import { greatCircleWeights, type LinkEnds, linkLengthsKm } from "./great-circle-weights.ts";
import type { Places } from "./node-places.ts";

const GREAT_CIRCLE = "great-circle";
/** These number a link rather than measure it. */
const IDENTIFIER = /^(id|key|source|target)$/i;
const SPEED = /speed|bandwidth|capacity|bps|^bw$/i;
const NO_VALUE = /^(|nan|null|none|n\/?a)$/i;
const MAX_LISTED_CHOICES = 20;

/** One attribute, over all links. */
interface Column {
  numberCount: number;
  /** Kept only if the attribute may become the weight. */
  readonly values: Map<number, string> | null;
  /** What links without the attribute have. */
  fallback?: string;
}

type LinkFault = (link: number, cause: string) => InputError;

/** Reads attribute values by the rules for numbers in tables. */
class WeightField extends Row {
  fault = (cause: string): InputError => super.error(cause);

  override error(cause: string): InputError {
    return this.fault(cause);
  }

  read(value: string): number {
    this.begin(value, 0);
    this.add(0, value.length);
    return this.weight(0);
  }
}

/** Collects links' attributes, and then applies the one rule for choosing a map's weights. */
export class LinkWeights {
  private readonly columns = new Map<string, Column>();
  /** Files edited by hand spell one attribute in several letter cases. */
  private readonly nameByLowerCase = new Map<string, string>();

  constructor(
    private readonly source: Source,
    private readonly wanted: string | undefined,
  ) {}

  set(link: number, name: string, value: string): void {
    if (NO_VALUE.test(value) || IDENTIFIER.test(name)) return;
    const column = this.columnOf(name);
    if (isNumeric(value)) column.numberCount++;
    column.values?.set(link, value);
  }

  setDefault(name: string, value: string): void {
    if (isNumeric(value) && !IDENTIFIER.test(name)) this.columnOf(name).fallback = value;
  }

  /** The attribute named, else an obvious one, else the great-circle distance, else one a hop. */
  choose(ends: LinkEnds, places: Places, fault: LinkFault): { weights: Float64Array; choice: WeightChoice } {
    const { warnings } = this.source;
    const { coordinates } = places;
    const linkCount = ends.from.length;
    const hasLengths = coordinates?.geographic && linkLengthsKm(ends, coordinates).some((km) => km > 0);
    const numeric = [...this.columns.keys()].filter((name) => this.numberCount(name, linkCount) > 0);
    const rules = hasLengths ? [GREAT_CIRCLE, HOPS] : [HOPS];
    const offered = [...new Set([...numeric, ...rules])];
    const used =
      this.wanted === undefined ? (this.obvious(linkCount) ?? rules[0]) : this.named(this.wanted, offered);
    const choice = { used, offered };

    if (numeric.includes(used)) {
      if (SPEED.test(used)) warnings.push(`${quote(used)} looks like a speed, so faster links cost more`);
      return { weights: this.readColumn(used, linkCount, fault), choice };
    }
    if (used === GREAT_CIRCLE && coordinates) {
      if (places.areDegreesGuessed) warnings.push('took "pos" as longitude and latitude');
      return { weights: greatCircleWeights(ends, coordinates, warnings), choice };
    }
    if (this.wanted === undefined && linkCount > 0) {
      warnings.push("the file has no obvious weights and no distances on Earth, so every link counts 1");
    }
    return { weights: new Float64Array(linkCount).fill(1), choice };
  }

  private columnOf(spelling: string): Column {
    const known =
      this.columns.get(spelling) ??
      this.columns.get(this.nameByLowerCase.get(spelling.toLowerCase()) ?? spelling);
    if (known) return known;
    if (this.columns.size === MAX_ATTRIBUTES) {
      throw this.source.error(`the links have more than the limit of ${MAX_ATTRIBUTES} different attributes`);
    }
    const position =
      this.wanted === undefined ? obviousWeight([spelling]) : namedWeight([spelling], this.wanted);
    const column = { numberCount: 0, values: position < 0 ? null : new Map<number, string>() };
    this.nameByLowerCase.set(spelling.toLowerCase(), spelling);
    this.columns.set(spelling, column);
    return column;
  }

  private numberCount(name: string, linkCount: number): number {
    const { fallback, numberCount } = this.columnOf(name);
    return fallback === undefined ? numberCount : linkCount;
  }

  private named(wanted: string, offered: readonly string[]): string {
    const position = namedWeight(offered, wanted);
    if (position >= 0) return offered[position];
    const listed = offered.slice(-MAX_LISTED_CHOICES).map(quote).join(", ");
    throw this.source.error(`no link has a number for --weight ${quote(wanted)}; the choices are ${listed}`);
  }

  private obvious(linkCount: number): string | undefined {
    const names = [...this.columns].filter(([, { values }]) => values).map(([name]) => name);
    while (linkCount > 0 && names.length > 0) {
      const [name] = names.splice(obviousWeight(names), 1);
      const count = this.numberCount(name, linkCount);
      if (2 * count >= linkCount) return name;
      this.source.warnings.push(
        `passed over ${quote(name)} as the weight: it is a number on only ${count} of ${linkCount} links`,
      );
    }
    return undefined;
  }

  private readColumn(name: string, linkCount: number, fault: LinkFault): Float64Array {
    const { values, fallback } = this.columnOf(name);
    const weights = new Float64Array(linkCount);
    const field = new WeightField(this.source, " ");
    let link = 0;
    let missingCount = 0;
    field.fault = (cause) => fault(link, `${cause} (attribute ${quote(name)})`);
    for (; link < linkCount; link++) {
      const value = values?.get(link) ?? fallback;
      if (value === undefined) missingCount++;
      weights[link] = value === undefined ? Number.NaN : field.read(value);
    }
    if (missingCount === 0) return weights;
    const typical = typicalWeight(weights);
    this.source.warnings.push(
      `gave the median, ${typical}, to ${missingCount} of ${linkCount} links, which have no ${quote(name)}`,
    );
    return weights.map((weight) => (Number.isNaN(weight) ? typical : weight));
  }
}
