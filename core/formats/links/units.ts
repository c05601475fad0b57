// Times, rates and lengths, as files spell them.

export type UnitKind = "time" | "rate" | "length";

export interface Unit {
  readonly kind: UnitKind;
  readonly name: string;
  /** In milliseconds, Mbit/s or kilometres. */
  readonly size: number;
}

export const BASE_UNITS: Readonly<Record<UnitKind, Unit>> = {
  time: { kind: "time", name: "ms", size: 1 },
  rate: { kind: "rate", name: "Mbit/s", size: 1 },
  length: { kind: "length", name: "km", size: 1 },
};

const SPELLINGS: readonly [RegExp, UnitKind, name: string, size: number][] = [
  [/^(ps|picosec(ond)?s?)$/, "time", "ps", 1e-9],
  [/^(ns|nanos|n(ano)?sec(ond)?s?)$/, "time", "ns", 1e-6],
  [/^([u\u00b5\u03bc]s(ecs?)?|micros(ec(ond)?s?)?)$/, "time", "us", 1e-3],
  [/^(ms(ecs?)?|millis(ec(ond)?s?)?)$/, "time", "ms", 1],
  [/^s(ec(ond)?s?)?$/, "time", "s", 1e3],
  [/^min(ute)?s?$/, "time", "min", 6e4],
  [/^(h|hours?)$/, "time", "h", 3.6e6],
  [/^(m|met(er|re)s?)$/, "length", "m", 1e-3],
  [/^(km|kilomet(er|re)s?)$/, "length", "km", 1],
  [/^mi(les?)?$/, "length", "mi", 1.609344],
];
const RATE = /^(?:([kmgt])(i)?(?:ilo|ega|iga|era|ibi|ebi|ig)?)?(bits?|bytes?|b)?(ps|\/s(?:ec(?:ond)?)?|e)?$/i;
/** A number, and perhaps a unit. Hexadecimal floats are what C's %a writes. */
const QUANTITY =
  /^(?:([+-]?)0x([\da-f]+)\.?([\da-f]*)p([+-]?\d+)|([+\u2212-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?))\s*([\p{L}/]{1,20})?$/iu;
const MAX_NAME_LENGTH = 100;

function rateOf(spelling: string): Unit | undefined {
  const [, prefix = "", binary, what = "", per = ""] = RATE.exec(spelling) ?? [];
  if (prefix + what === "" || (prefix === "" && per.length < 2 && !/^bit/i.test(what))) return undefined;
  // "MBps" is bytes, as in ns-3, but "MBPS" only shouts. "GB" alone is a size, or a slip for Gbit.
  const isBytes = /^byte/i.test(what) || (what === "B" && per !== per.toUpperCase());
  if (per === "" && (isBytes || what === "B")) return undefined;
  const power = " kmgt".indexOf(prefix.toLowerCase() || " ");
  const isBinary = binary !== undefined && !/^(kil|gig)/i.test(spelling);
  const name = `${["", "k", "M", "G", "T"][power]}${isBinary ? "i" : ""}${isBytes ? "B" : "bit"}/s`;
  return { kind: "rate", name, size: ((isBinary ? 1024 : 1000) ** power * (isBytes ? 8 : 1)) / 1e6 };
}

/** Without a `kind`, a bare multiplier such as "G" is no unit, since it may multiply anything. */
export function unitOf(spelling: string, kind?: UnitKind): Unit | undefined {
  if (kind === "rate") return rateOf(spelling);
  const found = SPELLINGS.find((row) => (kind ?? row[1]) === row[1] && row[0].test(spelling.toLowerCase()));
  if (found && spelling !== "M") return { kind: found[1], name: found[2], size: found[3] };
  return kind === undefined && spelling.length > 1 ? rateOf(spelling) : undefined;
}

/** Rounded to 15 digits, so that 1.1 s is 1100 ms exactly. */
export function inBaseUnit(value: number, { size }: Unit): number {
  return size === 1 ? value : Number((value * size).toPrecision(15));
}

/** A text such as "250 us" as its number, in decimals, and its unit as spelled. */
export function splitQuantity(text: string): { number: string; unit: string | undefined } | null {
  const match = QUANTITY.exec(text);
  if (!match) return null;
  const [, sign, whole, fraction, power, decimal, unit] = match;
  if (decimal !== undefined) return { number: decimal, unit };
  const value = Number.parseInt(whole + fraction, 16) * 2 ** (Number(power) - 4 * fraction.length);
  return Number.isFinite(value) ? { number: sign + value, unit } : null;
}

/** Whether a text is a number, bare or with a unit that is known. */
export function isQuantity(text = ""): boolean {
  const quantity = splitQuantity(text);
  return quantity !== null && (quantity.unit === undefined || isUnit(quantity.unit));
}

export const isUnit = (spelling: string): boolean => !!(unitOf(spelling) ?? unitOf(spelling, "rate"));

/** Splits "delay (us)", "bw_mbit_s" or "latencyMs". `isStem` lets a unit follow without any mark, as in "delayms". */
export function splitHeading(
  heading: string,
  kind: UnitKind,
  isStem: (stem: string) => boolean = () => false,
): { stem: string; unit?: Unit } {
  for (let at = 0; at < heading.length && heading.length < MAX_NAME_LENGTH; at++) {
    const [stem, rest] = [heading.slice(0, at), heading.slice(at)];
    const spelling = rest.replace(/\s*[)\]]$/, "").replace(/[\s_-](per[\s_-])?(?=s(ec(ond)?)?$)/i, "/");
    const isMarked = /[^\p{L}\d]$/u.test(stem) || (/\p{Ll}$/u.test(stem) && /^\p{Lu}/u.test(rest));
    // "min" names a statistic, and a lone letter may as well name a link's end.
    const isDoubtful = /^min$/i.test(spelling) || (spelling.length === 1 && !(isMarked && at > 0));
    const unit = isDoubtful ? undefined : unitOf(spelling, kind);
    if (unit && (at === 0 || isMarked || isStem(stem)))
      return { stem: stem.replace(/[\s_([-]+(in[\s_-])?$/i, ""), unit };
  }
  return { stem: heading };
}
