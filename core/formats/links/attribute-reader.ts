import { quote } from "../../network/quote.ts";
import { InputError } from "../../protocol/errors.ts";
import type { Choices } from "../format.ts";
import { type Delimiter, isNumeric } from "../text/row.ts";
import type { Source } from "../text/source.ts";
import {
  ATTRIBUTES,
  type Attribute,
  attributeRank,
  KIND_OF,
  unitInName,
  unitNameFor,
} from "./attribute-names.ts";
import { type Fault, NumberField } from "./number-field.ts";
import { BASE_UNITS, inBaseUnit, splitQuantity, type Unit, unitOf } from "./units.ts";
import { lastPart, listNames, namedWeight, nameKey } from "./weight-names.ts";

const NO_VALUE = /^(|-|nan|null|none|#?n\/?a)$/i;
const NO_LIMIT = /^(\+?inf(inity)?|unlimited|\u221e)$/i;
/** The Topology Zoo's and SNMP's names bring their units with them. */
const UNITS_OF_NAMES: StatedUnits = new Map([
  ["linkspeedraw", "bit/s"],
  ["ifspeed", "bit/s"],
  ["ifhighspeed", "Mbit/s"],
]);

/** The units that a format or a file gives to bare numbers, by `nameKey`. */
export type StatedUnits = ReadonlyMap<string, string>;

/** For each row of the file, in order. NaN and undefined mean that it has none. */
export interface RowAttributes {
  readonly delay: number[];
  readonly capacity: number[];
  readonly tags: (readonly string[] | undefined)[];
}

/** One column or attribute that is read. */
interface Column {
  readonly name: string;
  readonly unitName: string | undefined;
  readonly stated: Unit | undefined;
  readonly field: NumberField;
  /** The names of the units that were met. "" is a bare number without a stated unit. */
  readonly units: Set<string>;
  isUsed: boolean;
  badCount: number;
  firstFault: string;
}

/** Reads links' delays, capacities and tags from the columns that flags name, or else from the usual ones. */
export class AttributeReader {
  private readonly rows: RowAttributes = { delay: [], capacity: [], tags: [] };
  /** For each attribute, best first. A link takes the first that it has a value for. */
  private readonly columns: [Attribute, Column[]][];
  /** Where semicolons part the fields, 100.000 is often a hundred thousand. */
  private readonly mayGroupWithPoints: boolean;

  constructor(
    private readonly source: Source,
    private readonly choices: Choices,
    names: readonly string[],
    { units = new Map(), delimiter = " " }: { units?: StatedUnits; delimiter?: Delimiter } = {},
  ) {
    this.mayGroupWithPoints = delimiter === ";";
    const columnOf = (name: string, attribute: Attribute): Column => {
      const key = nameKey(lastPart(name));
      const spelling = units.get(key) ?? UNITS_OF_NAMES.get(key) ?? "";
      return {
        name,
        unitName: unitNameFor(name, names),
        stated:
          attribute === "tags"
            ? undefined
            : (unitInName(name, attribute) ?? unitOf(spelling, KIND_OF[attribute])),
        field: new NumberField(source, delimiter),
        units: new Set(),
        isUsed: false,
        badCount: 0,
        firstFault: "",
      };
    };
    this.columns = ATTRIBUTES.map((attribute): [Attribute, Column[]] => [
      attribute,
      this.namesFor(attribute, names).map((name) => columnOf(name, attribute)),
    ]).filter(([, columns]) => columns.length > 0);
  }

  get isIdle(): boolean {
    return this.columns.length === 0;
  }

  get hasCapacities(): boolean {
    return this.rows.capacity.some((capacity) => capacity >= 0);
  }

  /** The columns that gave some link a value. */
  get usedNames(): string[] {
    return this.columns.flatMap(([, columns]) =>
      columns.filter(({ isUsed }) => isUsed).map(({ name }) => name),
    );
  }

  /** Call it for each row, in order. `textOf` gives "" for what the row lacks. */
  readRow(textOf: (name: string) => string, fault: Fault): void {
    for (const [attribute, columns] of this.columns) {
      const column = columns.find(({ name }) => !NO_VALUE.test(textOf(name)));
      const text = column ? textOf(column.name) : "";
      if (attribute === "tags") this.rows.tags.push(column && tagsIn(column, text));
      else {
        const unit = column?.unitName === undefined ? "" : textOf(column.unitName);
        this.rows[attribute].push(column ? this.numberIn(column, attribute, text, unit, fault) : Number.NaN);
      }
    }
  }

  /** Says what was read, assumed and left out. Null when no link has any attribute. */
  finish(): RowAttributes | null {
    const { warnings, reading } = this.source;
    for (const [attribute, columns] of this.columns) {
      const base = attribute === "tags" ? "" : BASE_UNITS[KIND_OF[attribute]].name;
      for (const { name, units, isUsed, badCount, firstFault } of columns) {
        const listed = [...units].map((unit) => unit || `${base} assumed`).join(", ");
        if (isUsed) reading.push(`${attribute} ${quote(name)}${listed && ` (${listed})`}`);
        if (units.has("")) {
          const example = `${lastPart(name)}_${attribute === "delay" ? "us" : "gbps"}`;
          warnings.push(
            `assumed ${base} for ${quote(name)}, which states no unit; for another, call it ${quote(example)} or the like`,
          );
        }
        if (badCount > 0)
          warnings.push(`took the ${attribute} as absent on ${badCount} of the links, first ${firstFault}`);
      }
      if (!columns.some(({ isUsed }) => isUsed)) this.rows[attribute].length = 0;
    }
    const fullCount = this.rows.capacity.filter((capacity) => capacity === 0).length;
    if (fullCount > 0)
      warnings.push(
        `a capacity of 0 leaves no room on ${fullCount} of the links; for no limit, leave it out`,
      );
    return this.usedNames.length > 0 ? this.rows : null;
  }

  private namesFor(attribute: Attribute, names: readonly string[]): string[] {
    const wanted = this.choices[attribute];
    if (wanted === undefined) {
      const others = ATTRIBUTES.map((other) => names[namedWeight(names, this.choices[other] ?? "\n")]);
      const ranked = names.map((name) => ({ name, rank: attributeRank(name, attribute) }));
      const found = ranked.filter(({ name, rank }) => rank >= 0 && !others.includes(name));
      return found.sort((one, other) => one.rank - other.rank).map(({ name }) => name);
    }
    const position = namedWeight(names, wanted);
    if (position >= 0) return [names[position]];
    const offer = names.length > 0 ? `the choices are ${listNames(names)}` : "they have only their ends";
    throw this.source.error(`the links have no ${quote(wanted)} for --${attribute}; ${offer}`);
  }

  private numberIn(
    column: Column,
    attribute: keyof typeof KIND_OF,
    text: string,
    unitBeside: string,
    fault: Fault,
  ): number {
    if (attribute === "capacity" && NO_LIMIT.test(text)) return Number.NaN;
    const isStrict = this.choices[attribute] !== undefined;
    const kind = KIND_OF[attribute];
    const quantity = isNumeric(text) ? { number: text, unit: undefined } : splitQuantity(text);
    const spelling = quantity?.unit ?? unitBeside;
    const unit = spelling === "" ? column.stated : unitOf(spelling, kind);
    let cause = `the ${attribute} ${quote(text)} is not a ${kind}`;
    if (quantity && /^[-\u2212][0.,]*[1-9]/.test(quantity.number))
      cause = `the ${attribute} ${text} is negative`;
    else if (
      this.mayGroupWithPoints &&
      attribute === "capacity" &&
      /^[1-9]\d{0,2}\.\d\d0$/.test(quantity?.number ?? "")
    )
      cause = `the point in the capacity ${quote(text)} may mark decimals or thousands`;
    else if (quantity && (unit || spelling === "")) {
      try {
        const value = column.field.read(
          quantity.number,
          attribute,
          isStrict ? fault : (why) => new InputError(why),
        );
        column.units.add(unit?.name ?? "");
        column.isUsed = true;
        return unit ? inBaseUnit(value, unit) : value;
      } catch (error) {
        if (isStrict || !(error instanceof InputError)) throw error;
        cause = error.message;
      }
    }
    if (isStrict) throw fault(cause);
    if (column.badCount++ === 0) column.firstFault = `in ${fault(cause).message}`;
    return Number.NaN;
  }
}

/** Blanks part tags, and so do the marks of a list that was written out, as in "['red', 'blue']". */
function tagsIn(column: Column, text: string): string[] | undefined {
  const tags = text.split(/[\s,;|[\]{}()'"]+/).filter((tag) => tag !== "" && tag !== "_networkx_list_start");
  column.isUsed ||= tags.length > 0;
  return tags.length > 0 ? tags : undefined;
}
