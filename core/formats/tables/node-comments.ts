// A link list cannot hold a position, or a node without links. Files that we write keep those in comments,
// which other programs skip:
//
//   #steinerd 1 geographic              version, kind of coordinates
//   #node amsterdam 4.9 52.37           percent-encoded id, and the position if there is one

import { blankCoordinates } from "../../network/coordinates.ts";
import type { Coordinates, Network } from "../../network/network.ts";
import { quote } from "../../network/quote.ts";
import type { IdSlots } from "../id-slots.ts";
import { Row } from "../text/row.ts";
import type { Source } from "../text/source.ts";

const VERSION = "1";

export function versionComment({ coordinates }: Network): string {
  return `#steinerd ${VERSION} ${coordinates?.geographic ? "geographic" : "plane"}`;
}

export function nodeComment(id: string, position: readonly number[]): string {
  return ["#node", encodeURIComponent(id), ...position].join(" ");
}

function decodeId(row: Row): string {
  try {
    return decodeURIComponent(row.field(1));
  } catch {
    throw row.error(`the id ${quote(row.field(1))} is not percent-encoded`);
  }
}

/** Adds the comments' nodes to `ids`. The result gives their coordinates, once the nodes are numbered. */
export function readNodeComments(
  source: Source,
  ids: IdSlots,
): (nodeBySlot: Int32Array) => Coordinates | null {
  const opening = /^#steinerd (\d+) (\w+)/m.exec(source.text);
  if (!opening) return () => null;
  if (opening[1] !== VERSION) {
    throw source.error(
      `the file has version ${opening[1]}, and this steinerd reads version ${VERSION}; upgrade it`,
    );
  }
  const positions: number[] = [];
  const row = new Row(source, " ");
  for (const [index, line] of source.text.split("\n").entries()) {
    if (!line.startsWith("#node ")) continue;
    row.begin(line, index + 1);
    for (const field of line.matchAll(/\S+/g)) row.add(field.index, field.index + field[0].length);
    if (row.count !== 2) row.expect(4, "#node ID X Y");
    const slot = ids.slotOf(decodeId(row));
    if (row.count === 4) positions.push(slot, row.number(2, "x coordinate"), row.number(3, "y coordinate"));
  }
  return (nodeBySlot) => {
    if (positions.length === 0) return null;
    const coordinates = blankCoordinates(nodeBySlot.length, opening[2] === "geographic");
    for (let at = 0; at < positions.length; at += 3) {
      coordinates.x[nodeBySlot[positions[at]]] = positions[at + 1];
      coordinates.y[nodeBySlot[positions[at]]] = positions[at + 2];
    }
    return coordinates;
  };
}
