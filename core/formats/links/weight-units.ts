import { quote } from "../../network/quote.ts";
import { type Delimiter, isNumeric } from "../text/row.ts";
import type { Source } from "../text/source.ts";
import { attributeRank } from "./attribute-names.ts";
import { type Fault, NumberField } from "./number-field.ts";
import { BASE_UNITS, inBaseUnit, splitHeading, splitQuantity, type Unit, unitOf } from "./units.ts";

/** Reads the weights of one column, and brings those that have units to one. Bare numbers stay as written. */
export class WeightUnits {
  private readonly field: NumberField;
  /** Has gaps for bare numbers. */
  private readonly unitByLink: Unit[] = [];
  private readonly units = new Map<string, Unit>();
  private readonly isRate: boolean;
  private hasUnitInValue = false;

  constructor(
    private readonly source: Source,
    private readonly heading: string,
    delimiter: Delimiter = " ",
  ) {
    this.field = new NumberField(source, delimiter);
    this.isRate = attributeRank(heading, "capacity") >= 0;
  }

  /** `unitBeside` is from a column of units, if the file has one. */
  read(link: number, text: string, unitBeside: string, fault: Fault): number {
    const { number, unit: own } = (isNumeric(text) ? null : splitQuantity(text)) ?? { number: text };
    const spelling = own ?? unitBeside;
    const unit = spelling === "" ? undefined : unitOf(spelling, this.isRate ? "rate" : undefined);
    if (own !== undefined && !unit)
      throw fault(`the weight ${quote(text)} is not a number with a known unit`);
    if (unit) {
      const [first = unit] = this.units.values();
      if (first.kind !== unit.kind)
        throw fault(`the weight ${quote(text)} is a ${unit.kind}, and an earlier one is a ${first.kind}`);
      if (!this.units.has(unit.name)) this.units.set(unit.name, unit);
      this.unitByLink[link] = this.units.get(unit.name) ?? unit;
      this.hasUnitInValue ||= own !== undefined;
    }
    return this.field.read(number, "weight", fault);
  }

  /** Converts in place, and says what the weights now are, such as `"delay" (ms)`. */
  finish(weights: Float64Array): string {
    const { heading, units, unitByLink } = this;
    const [first] = units.values();
    if (!first) return quote(heading);
    // Lengths and units that stand in a column of their own are like a unit in a heading, unless they differ.
    const isKept = units.size === 1 && (first.kind === "length" || !this.hasUnitInValue);
    const target = isKept ? first : BASE_UNITS[first.kind];
    const stated = splitHeading(heading, first.kind).unit;
    let bareCount = 0;
    weights.forEach((weight, link) => {
      const unit = unitByLink[link] ?? stated;
      if (!unit && weight > 0) bareCount++;
      if (unit && unit.size !== target.size)
        weights[link] = inBaseUnit(weight, { ...unit, size: unit.size / target.size });
    });
    if (bareCount > 0)
      this.source.warnings.push(`assumed ${target.name} for ${bareCount} of the weights, which have no unit`);
    return `${quote(heading)} (${target.name})`;
  }
}
