import { quote } from "../../network/quote.ts";
import type { Choices, Format, NetworkParts } from "../format.ts";
import { MapBuilder } from "../maps/map-builder.ts";
import { findOpening, forEachLine, skipTitle } from "../text/opening.ts";
import type { Source } from "../text/source.ts";

const OPENING = /^[ \t]*(?:\d+[ \t]+@\S*[ \t][^\n]{0,100}->|-\d+[ \t]+=\S+[ \t]+r\d)/m;
const ROUTER = /^(\d+)\s+@[^>]*->([^=]*)=(\S*?)!?(?:\s+r\d+)?$/;
const OUTSIDER = /^-\d+\s+=/;

function read(source: Source, choices: Choices): NetworkParts {
  const { line: first } = skipTitle(source, OPENING, '"ID @PLACE (COUNT) -> <ID> ... =NAME"');
  const map = new MapBuilder(source, choices, { mayOmitNodes: true, listsBothWays: true });
  forEachLine(source, (text, line) => {
    if (line < first || OUTSIDER.test(text)) return;
    const [, id, neighbours, name] = ROUTER.exec(text) ?? [];
    if (id === undefined)
      throw source.error(`expected "ID @PLACE (COUNT) -> <ID> ... =NAME" but found ${quote(text)}`, line);
    map.addNode(id, [["name", name]], line);
    for (const [word, inside] of neighbours.matchAll(/<(\d+)>|\S+/g)) {
      if (inside !== undefined) map.addLink(id, inside, [], line);
      else if (/^\{-?\d+\}$/.test(word)) map.leaveOut("that lead to other networks");
      else throw source.error(`the neighbour ${quote(word)} is neither <ID> nor {-ID}`, line);
    }
  });
  return map.finish();
}

/** Rocketfuel's router maps, `.cch`: a row is a router and its neighbours. Its other files are link lists. */
export const rocketfuel: Format = {
  name: "cch",
  names: "attributes",
  matches: (source) => findOpening(source, OPENING) >= 0,
  read,
};
