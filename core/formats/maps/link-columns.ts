import type { InputError } from "../../protocol/errors.ts";
import type { Choices } from "../format.ts";
import { attributeRank, isAttributeName, isUnitName, unitNameFor } from "../links/attribute-names.ts";
import { isQuantity } from "../links/units.ts";
import { likelyWeight, namedWeight } from "../links/weight-names.ts";
import { MAX_ATTRIBUTES } from "../text/limits.ts";
import { isNumeric } from "../text/row.ts";
import type { Source } from "../text/source.ts";

/** These number a link rather than measure it. */
const IDENTIFIER = /^(id|key|source|target)$/i;
const NO_VALUE = /^(|nan|null|none|n\/?a)$/i;

export type LinkFault = (link: number, cause: string) => InputError;

/** One attribute, over all links. */
interface Column {
  bareCount: number;
  /** With those that have a unit. */
  numberCount: number;
  /** Kept only if the attribute may be read. */
  readonly values: Map<number, string> | null;
  readonly isList: boolean;
  /** What links without the attribute have. */
  fallback?: string;
}

/** The attributes of a map's links, until it is known which of them are wanted. */
export class LinkColumns {
  private readonly columns = new Map<string, Column>();
  /** Files edited by hand spell one attribute in several letter cases. */
  private readonly nameByLowerCase = new Map<string, string>();
  private nestedCount = 0;

  /** `own` are the attributes that the format takes for weights. */
  constructor(
    private readonly source: Source,
    private readonly choices: Choices,
    private readonly own: readonly string[],
  ) {}

  get names(): string[] {
    return [...this.columns.keys()];
  }

  set(link: number, name: string, value: string): void {
    const column = NO_VALUE.test(value) ? null : this.columnOf(name);
    if (!column) return;
    const isBare = isNumeric(value);
    if (isBare) column.bareCount++;
    if (isBare || isQuantity(value)) column.numberCount++;
    // GML writes a list as one key given several times.
    const earlier = column.isList ? column.values?.get(link) : undefined;
    column.values?.set(link, earlier === undefined ? value : `${earlier} ${value}`);
  }

  setDefault(name: string, value: string): void {
    const column =
      isQuantity(value) || isAttributeName(name) || this.isChosen(name) ? this.columnOf(name) : null;
    if (column && !NO_VALUE.test(value)) column.fallback = value;
  }

  /** "" where the link has none. */
  textOf(name: string, link: number): string {
    const column = this.columns.get(name);
    return column?.values?.get(link) ?? column?.fallback ?? "";
  }

  /** On how many links it is a number, or with `isBare` one without a unit. */
  numberCount(name: string, linkCount: number, isBare = false): number {
    const { fallback, bareCount = 0, numberCount = 0 } = this.columns.get(name) ?? {};
    if (isBare ? isNumeric(fallback) : isQuantity(fallback)) return linkCount;
    return isBare ? bareCount : numberCount;
  }

  unitNameFor(name: string): string | undefined {
    return unitNameFor(name, this.names);
  }

  private isChosen(name: string): boolean {
    return [...Object.values(this.choices), ...this.own].some(
      (wanted) => wanted !== undefined && namedWeight([name], wanted) === 0,
    );
  }

  private columnOf(spelling: string): Column | null {
    const known =
      this.columns.get(spelling) ??
      this.columns.get(this.nameByLowerCase.get(spelling.toLowerCase()) ?? spelling);
    if (known || IDENTIFIER.test(spelling)) return known ?? null;
    // Nested objects may be keyed by anything, such as the flows on a link, so those past the limit are ignored.
    if (spelling.includes(".")) {
      if (this.nestedCount === MAX_ATTRIBUTES) return null;
      this.nestedCount++;
    } else if (this.columns.size - this.nestedCount === MAX_ATTRIBUTES) {
      throw this.source.error(`the links have more than the limit of ${MAX_ATTRIBUTES} different attributes`);
    }
    const mayBeRead =
      this.isChosen(spelling) ||
      likelyWeight([spelling]) === 0 ||
      isAttributeName(spelling) ||
      isUnitName(spelling);
    const isList =
      attributeRank(spelling, "tags") >= 0 || namedWeight([spelling], this.choices.tags ?? "\n") === 0;
    const column = {
      bareCount: 0,
      numberCount: 0,
      values: mayBeRead ? new Map<number, string>() : null,
      isList,
    };
    this.nameByLowerCase.set(spelling.toLowerCase(), spelling);
    this.columns.set(spelling, column);
    return column;
  }
}
