import { blankCoordinates } from "../../network/coordinates.ts";
import type { Coordinates } from "../../network/network.ts";
import type { Row } from "../text/row.ts";

/** Takes the rows of a NODE_COORD_SECTION or a DISPLAY_DATA_SECTION, in any order. */
export class PositionSection {
  readonly unit = "nodes";
  readonly expectedCount: number;
  readonly coordinates: Coordinates;
  count = 0;

  constructor(
    readonly name: string,
    nodeCount: number,
  ) {
    this.expectedCount = nodeCount;
    this.coordinates = blankCoordinates(nodeCount, false);
  }

  readRow(row: Row, firstColumn: number): void {
    const { x, y } = this.coordinates;
    row.expect(firstColumn + 3, "NODE X Y");
    const node = row.integer(firstColumn, "node", 1, this.expectedCount) - 1;
    if (!Number.isNaN(x[node])) throw row.error(`${this.name} lists node ${node + 1} twice`);
    x[node] = row.number(firstColumn + 1, "x coordinate");
    y[node] = row.number(firstColumn + 2, "y coordinate");
    this.count++;
  }
}

/** 10.30 is ten degrees and thirty minutes. The degrees are cut toward zero, as TSPLIB's tour lengths need. */
function decimalDegrees(degreesAndMinutes: number): number {
  const degrees = Math.trunc(degreesAndMinutes);
  return degrees + (5 * (degreesAndMinutes - degrees)) / 3;
}

/** A GEO file has the latitude first. Some hold numbers that are no places on a map; the formula takes those too. */
export function geoPositions(written: Coordinates): Coordinates {
  const x = written.y.map(decimalDegrees);
  const y = written.x.map(decimalDegrees);
  const geographic = x.every((longitude, node) => Math.abs(longitude) <= 360 && Math.abs(y[node]) <= 90);
  return { geographic, x, y };
}
