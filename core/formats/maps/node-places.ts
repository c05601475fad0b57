import { blankCoordinates } from "../../network/coordinates.ts";
import type { Coordinates } from "../../network/network.ts";
import { isNumeric } from "../text/row.ts";

/** The attribute names that hold a position, best first. Readers spell a pair `pos` as `pos.0` and `pos.1`. */
const SPELLINGS = [
  { kind: "degrees", x: ["longitude", "lon", "lng", "long"], y: ["latitude", "lat"] },
  { kind: "pos", x: ["pos.0"], y: ["pos.1"] },
  { kind: "plane", x: ["x", "graphics.x"], y: ["y", "graphics.y"] },
] as const;

interface Place {
  readonly slot: number;
  readonly x: number;
  readonly y: number;
}

export interface Places {
  readonly coordinates: Coordinates | null;
  /** Whether only their range suggests that the coordinates are degrees. */
  readonly areDegreesGuessed: boolean;
}

function numberUnder(names: readonly string[], attributes: ReadonlyMap<string, string>): number {
  const name = names.find((candidate) => attributes.has(candidate));
  const value = name === undefined ? "" : (attributes.get(name) ?? "").replace("\u2212", "-");
  return isNumeric(value) ? Number(value.replace(",", ".")) : Number.NaN;
}

/** Some maps count longitude from 0 to 360. */
function isOnEarth({ x, y }: Place): boolean {
  return x >= -180 && x <= 360 && Math.abs(y) <= 90;
}

/** Collects the positions in nodes' attributes. */
export class NodePlaces {
  private readonly placesBySpelling: Place[][] = SPELLINGS.map(() => []);

  /** The attributes' names are in lower case. */
  add(slot: number, attributes: ReadonlyMap<string, string>): void {
    SPELLINGS.forEach((spelling, at) => {
      const x = numberUnder(spelling.x, attributes);
      const y = numberUnder(spelling.y, attributes);
      if (Number.isFinite(x) && Number.isFinite(y)) this.placesBySpelling[at].push({ slot, x, y });
    });
  }

  finish(nodeBySlot: Int32Array, warnings: string[]): Places {
    const best = this.placesBySpelling.findIndex((places) => places.length > 0);
    if (best < 0) return { coordinates: null, areDegreesGuessed: false };
    const { kind } = SPELLINGS[best];
    const all = this.placesBySpelling[best];
    const places = kind === "degrees" ? all.filter(isOnEarth) : all;
    if (places.length < all.length) {
      warnings.push(
        `ignored coordinates that are not on Earth, at ${all.length - places.length} of the nodes`,
      );
    }
    // NetworkX's layouts and generators keep `pos` between -1 and 1.
    const areDegreesGuessed =
      kind === "pos" &&
      places.every(isOnEarth) &&
      places.some(({ x, y }) => Math.abs(x) > 1 || Math.abs(y) > 1);
    const coordinates = blankCoordinates(nodeBySlot.length, kind === "degrees" || areDegreesGuessed);
    for (const { slot, x, y } of places) {
      coordinates.x[nodeBySlot[slot]] = coordinates.geographic && x > 180 ? x - 360 : x;
      coordinates.y[nodeBySlot[slot]] = y;
    }
    return { coordinates: places.length > 0 ? coordinates : null, areDegreesGuessed };
  }
}
