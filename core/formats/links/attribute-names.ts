import { splitHeading, type Unit, type UnitKind } from "./units.ts";
import { lastPart, nameKey } from "./weight-names.ts";

export const ATTRIBUTES = ["delay", "capacity", "tags"] as const;
export type Attribute = (typeof ATTRIBUTES)[number];

export const KIND_OF = { delay: "time", capacity: "rate" } as const satisfies Record<string, UnitKind>;

const OF_LINK = "(?:link|edge|port|if|interface|te)?";
const DELAY = `${OF_LINK}(?:oneway|unidirectional|prop|propagation)?${OF_LINK}(?:delay|latency)(?:metric)?`;
const TYPICAL = "(?:avg|average|mean|median)";

const whole = (...patterns: string[]): RegExp[] => patterns.map((pattern) => new RegExp(`^(?:${pattern})$`));

/** The usual names, best first, as `nameKey` spells them. A round trip is no delay: that is one way. */
const NAMES: Readonly<Record<Attribute, readonly RegExp[]>> = {
  delay: whole(
    "delay",
    "latency",
    `${DELAY}|delays|owd`,
    `${TYPICAL}${DELAY}|${DELAY}${TYPICAL}`,
    `m(?:in|ax)${DELAY}|${DELAY}m(?:in|ax)`,
  ),
  capacity: whole(
    "capacity",
    "linkspeedraw",
    `${OF_LINK}(?:bandwidth|bw)`,
    `(?:max|maximum|total)?${OF_LINK}(?:capacity|cap|bandwidth|bw)(?:max)?`,
    `${OF_LINK}(?:speed|(?:data|bit|line)?rate)|ifhighspeed`,
  ),
  tags: whole(
    "tags?",
    "affinit(?:y|ies)|admin(?:istrative)?groups?",
    `${OF_LINK}(?:colou?rs?|tags?)`,
    "srlgs?",
  ),
};

function rankOfStem(stem: string, attribute: Attribute): number {
  const key = nameKey(stem);
  return NAMES[attribute].findIndex((name) => name.test(key));
}

function split(name: string, attribute: keyof typeof KIND_OF): { stem: string; unit?: Unit } {
  return splitHeading(lastPart(name), KIND_OF[attribute], (stem) => rankOfStem(stem, attribute) >= 0);
}

/** How plainly a name holds this attribute: 0 is best, and -1 not at all. */
export function attributeRank(name: string, attribute: Attribute): number {
  if (attribute === "tags") return rankOfStem(lastPart(name), attribute);
  const { stem, unit } = split(name, attribute);
  // A heading such as "Mbps" says enough.
  return stem === "" && unit?.kind === "rate" ? NAMES.capacity.length : rankOfStem(stem, attribute);
}

export const isAttributeName = (name: string): boolean =>
  ATTRIBUTES.some((attribute) => attributeRank(name, attribute) >= 0);

export const unitInName = (name: string, attribute: keyof typeof KIND_OF): Unit | undefined =>
  split(name, attribute).unit;

export const isUnitName = (name: string): boolean => /units?$/i.test(name);

/** The one of `names` that holds the units of `name`: "delay_unit", "LinkSpeedUnits", or "unit" next to it. */
export function unitNameFor(name: string, names: readonly string[]): string | undefined {
  const key = nameKey(name);
  const next = names[names.indexOf(name) + 1];
  return names.find(
    (other) =>
      isUnitName(other) &&
      nameKey(other).replace(/units?$/, "") === (other === next && other.length < 6 ? "" : key),
  );
}
