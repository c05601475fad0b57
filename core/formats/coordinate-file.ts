import { blankCoordinates } from "../network/coordinates.ts";
import type { Coordinates } from "../network/network.ts";
import type { NodeNames } from "../network/node-names.ts";
import { quote } from "../network/quote.ts";
import { isDimacsCoordinates, scanDimacsCoordinates } from "./graphs/dimacs.ts";
import { pointColumns, positionIn } from "./tables/point-list.ts";
import { forEachRow, sniffTable } from "./tables/table.ts";
import type { Row } from "./text/row.ts";
import type { Source } from "./text/source.ts";

/** Reads positions for a graph's nodes from a DIMACS `.co` file or a table. */
export function readCoordinateFile(source: Source, names: NodeNames): Coordinates {
  const table = isDimacsCoordinates(source) ? null : sniffTable(source);
  const columns = table ? pointColumns(table) : { id: 1, label: -1, x: 2, y: 3, geographic: false };
  if (columns.id < 0) throw source.error('coordinates need the columns "id", "x" and "y"');
  const coordinates = blankCoordinates(names.count, columns.geographic);
  const { x, y } = coordinates;
  let placedCount = 0;
  let strangerCount = 0;
  const place = (row: Row): void => {
    const id = row.id(columns.id);
    const node = names.find(id);
    if (node < 0) {
      strangerCount++;
      return;
    }
    if (!Number.isNaN(x[node])) throw row.error(`the node ${quote(id)} has a position on an earlier line`);
    [x[node], y[node]] = positionIn(row, columns);
    placedCount++;
  };
  if (table) forEachRow(table, place);
  else scanDimacsCoordinates(source, names.count, place);

  const { fileName, warnings } = source;
  if (placedCount === 0) throw source.error("none of its ids is a node of the network");
  if (strangerCount > 0) warnings.push(`${fileName}: ignored ids that the network lacks: ${strangerCount}`);
  if (placedCount < names.count)
    warnings.push(`${fileName} places only ${placedCount} of ${names.count} nodes`);
  return coordinates;
}
