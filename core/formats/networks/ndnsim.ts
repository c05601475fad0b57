import type { Choices, Format, NetworkParts } from "../format.ts";
import { type Attributes, MapBuilder } from "../maps/map-builder.ts";
import { findOpening, skipTitle } from "../text/opening.ts";
import { scanRows } from "../text/scan-rows.ts";
import type { Source } from "../text/source.ts";

const OPENING = /^[ \t]*router[ \t]*$/im;
const LINKS = /^[ \t]*link[ \t]*$/im;
/** As ns-3 reads a bare number. */
const UNITS = new Map(Object.entries({ bandwidth: "bit/s", delay: "s" }));

function read(source: Source, choices: Choices): NetworkParts {
  const { line: first } = skipTitle(source, OPENING, '"router"');
  if (!LINKS.test(source.text))
    throw source.error('the section "link" is missing; the file may be truncated');
  const map = new MapBuilder(source, choices, { units: UNITS, weights: ["metric"], listsBothWays: true });
  let isLink = false;
  let delay = "";
  let inheritedCount = 0;
  scanRows(source, " ", (row) => {
    if (row.line <= first) return;
    if (!isLink && row.count === 1 && LINKS.test(row.field(0))) isLink = true;
    else if (!isLink)
      map.addNode(
        row.id(0),
        [
          ["y", row.field(2)],
          ["x", row.field(3)],
        ],
        row.line,
      );
    else {
      if (row.count < 5 && delay !== "") inheritedCount++;
      delay = row.field(4) || delay;
      const attributes: Attributes = [
        ["bandwidth", row.field(2)],
        ["metric", row.field(3)],
        ["delay", delay],
      ];
      map.addLink(row.id(0), row.id(1), attributes, row.line);
    }
  });
  if (inheritedCount > 0)
    source.warnings.push(
      `gave ${inheritedCount} links without a delay that of the link above, as ndnSIM does`,
    );
  return map.finish();
}

/** ndnSIM's annotated topology: `NAME CITY Y X` under "router", and `FROM TO BANDWIDTH METRIC DELAY` under "link". */
export const ndnsim: Format = {
  name: "ndnsim",
  names: "attributes",
  matches: (source) => findOpening(source, OPENING) >= 0 && LINKS.test(source.text),
  read,
};
