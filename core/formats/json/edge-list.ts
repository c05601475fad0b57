// NetworkX's `write_edgelist`, which by default ends each row with a Python dict: a b {'weight': 1}
import { quote } from "../../network/quote.ts";
import type { Choices, Format, NetworkParts } from "../format.ts";
import { MapBuilder } from "../maps/map-builder.ts";
import { MAX_NESTING } from "../text/limits.ts";
import { findOpening, forEachLine, skipTitle } from "../text/opening.ts";
import type { Source } from "../text/source.ts";
import { attributesOf, isObject, leavesOf } from "./json-values.ts";

const OPENING = /^[^#{\n:=]{1,500}[\s,;|]\{(?:'[^'\n]*': .*)?\}[ \t]*$|^[^#{\n]{1,500}[\s,;|]\{'[^'\n]*': /m;
const TOKEN =
  /'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)"|[A-Za-z_][\w.]*\(|[^\s'"{}[\](),:]+|,\s*(?=[)\]}])|[()]/g;

/** Every scalar becomes a JSON string, and a call such as np.float64(2.0) a list of its arguments. */
function toJson(python: string): string {
  return python.replace(TOKEN, (token, single?: string, double?: string) => {
    if (token.startsWith(",")) return "";
    if (token.endsWith("(") && single === undefined && double === undefined) return "[";
    return token === ")" ? "]" : JSON.stringify(single ?? double ?? token);
  });
}

function parseDict(text: string): unknown {
  if ((text.match(/[[({]/g)?.length ?? 0) > MAX_NESTING ** 2) return null;
  try {
    return JSON.parse(toJson(text.replace(/\b(?:np|numpy)\.\w+\(([^(),]*)\)/g, "$1")));
  } catch {
    return null;
  }
}

/** Nodes are written without quotes, so a tuple such as "(0, 1)" holds blanks. */
function endsIn(text: string): string[] {
  const delimiter = text.at(-1) ?? " ";
  const ends = text.slice(0, -1).trim();
  const tuples = /^(\(.*?\))[\s,;|]+(\(.*\))$/.exec(ends);
  return tuples
    ? tuples.slice(1)
    : ends.split(delimiter === " " && !/[,;]\s*$/.test(text) ? /\s+/ : /\s*[\t,;|]\s*/).filter(Boolean);
}

function read(source: Source, choices: Choices): NetworkParts {
  const map = new MapBuilder(source, choices, { mayOmitNodes: true, listsBothWays: true });
  const { line: first } = skipTitle(source, OPENING, '"FROM TO {ATTRIBUTES}"');
  forEachLine(source, (text, line) => {
    if (line < first) return;
    const open = text.indexOf("{");
    const ends = endsIn(open < 0 ? `${text} ` : text.slice(0, open));
    const data = open < 0 ? {} : parseDict(text.slice(open));
    if (ends.length !== 2 || !isObject(data)) {
      const advice = ends.length > 2 ? '; for names with blanks, write it with delimiter="\\t"' : "";
      throw source.error(`expected "FROM TO {ATTRIBUTES}" but found ${quote(text)}${advice}`, line);
    }
    map.addLink(ends[0], ends[1], attributesOf(leavesOf(data)), line);
  });
  return map.finish();
}

export const edgeList: Format = {
  name: "edgelist",
  names: "attributes",
  matches: (source) => findOpening(source, OPENING) >= 0,
  read,
};
