import { quote } from "../../network/quote.ts";
import type { Choices, Format, NetworkParts } from "../format.ts";
import { MapBuilder } from "../maps/map-builder.ts";
import { sampleRows } from "../tables/table.ts";
import { findOpening, forEachLine } from "../text/opening.ts";
import type { Source } from "../text/source.ts";

const ROW = /^(\d+)[| \t](\d+)[| \t](-1|0|1|2)(?:\|([a-z,]+))?$/i;
const COMMENT =
  /^#\s*(source:topology|(input|inferred) clique|IXP ASes|.*<provider-as>|.*\bAS relationships)/im;
/** The oldest files also have 1 for the other way round, and 2. */
const TAGS: Readonly<Record<string, string>> = { "-1": "transit", 0: "peering", 1: "transit", 2: "sibling" };

/** Without CAIDA's comments, only a -1 or a source of inference tells the third field from a weight. */
function matches(source: Source): boolean {
  const rows = sampleRows(source, "|").map(({ fields }) => fields.join("|"));
  if (rows.length === 0 || !rows.every((row) => ROW.test(row))) return false;
  if (findOpening(source, COMMENT) >= 0) return true;
  return (
    rows.every((row) => /^\d+\|\d+\|(-1|0)\b/.test(row)) &&
    /^\d+\|\d+\|(-1\b|0\|(bgp|mlp))/m.test(source.text)
  );
}

function read(source: Source, choices: Choices): NetworkParts {
  const map = new MapBuilder(source, choices, { mayOmitNodes: true, listsBothWays: true });
  forEachLine(source, (text, line) => {
    const [, from, to, kind] = ROW.exec(text) ?? [];
    if (kind === undefined)
      throw source.error(`expected "AS|AS|RELATIONSHIP" but found ${quote(text)}`, line);
    map.addLink(from, to, [["tags", TAGS[kind]]], line);
  });
  return map.finish();
}

/** CAIDA's AS relationships, serial 1 and 2. The third field is the kind of link, which becomes its tag. */
export const caida: Format = { name: "caida", names: "attributes", matches, read };
