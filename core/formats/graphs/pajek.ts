import { plainNumber } from "../../network/node-names.ts";
import { quote } from "../../network/quote.ts";
import { type Choices, type Format, MAX_NODE_COUNT, type NetworkParts } from "../format.ts";
import { type Attributes, MapBuilder } from "../maps/map-builder.ts";
import { findOpening, forEachLine, skipTitle } from "../text/opening.ts";
import { isNumeric } from "../text/row.ts";
import type { Source } from "../text/source.ts";

const OPENING = /^[ \t]*\*(?:network\b|vertices[ \t]+\d)/im;
const WORD = /"([^"]*)"|\S+/g;
/** These say how a link is drawn. */
const DRAWING_KEY = /^(w|c|p|s|a|ap|l|lp|lr|lphi|lc|la|fos|font|h[12]|a[12]|k[12])$/i;

class PajekReader {
  private nodeCount = -1;
  /** The label and the position, by the node's number. */
  private readonly rows = new Map<number, string[]>();
  private readonly links: [from: number, to: number, attributes: Attributes, line: number][] = [];
  private section = "";
  private entryCount = 0;
  private line = 0;
  isDirected = false;

  constructor(private readonly source: Source) {}

  readLine(text: string, line: number): void {
    const words = Array.from(text.matchAll(WORD), ([word, quoted]) => quoted ?? word);
    const { section } = this;
    this.line = line;
    if (text.startsWith("*")) this.begin(words[0].toLowerCase(), words.slice(1));
    else if (section === "*vertices") this.rows.set(this.node(words[0]), words.slice(1));
    else if (section === "*matrix") for (const word of words) this.addEntry(word);
    else if (section.endsWith("list"))
      for (const word of words.slice(1)) this.add(words[0], word.replace("-", ""), []);
    else if (section === "*arcs" || section === "*edges")
      this.addRow(/^\d+:$/.test(words[0]) ? words.slice(1) : words);
  }

  finish(map: MapBuilder): NetworkParts {
    const { rows, nodeCount } = this;
    this.begin("", []);
    const labels = new Set(Array.from(rows.values(), ([label = ""]) => label));
    // Labels that are numbers would clash with Pajek's own, which only count the rows.
    const areLabelsIds = labels.size === nodeCount && [...labels].every((label) => plainNumber(label) >= 0);
    const idOf = (node: number): string => (areLabelsIds ? (rows.get(node)?.[0] ?? "") : String(node));
    const isPlaced = [...rows.values()].some(([, x, y]) => Number(x) || Number(y));
    for (let node = 1; node <= nodeCount; node++) {
      const [label = "", x = "", y = ""] = rows.get(node) ?? [];
      map.addNode(
        idOf(node),
        isPlaced
          ? [
              ["label", label],
              ["x", x],
              ["y", y],
            ]
          : [["label", label]],
        0,
      );
    }
    const isWeighted = this.links.some(([, , [first]]) => first?.[0] === "weight");
    for (const [from, to, attributes, line] of this.links) {
      const hasWeight = attributes[0]?.[0] === "weight";
      map.addLink(
        idOf(from),
        idOf(to),
        isWeighted && !hasWeight ? [["weight", "1"], ...attributes] : attributes,
        line,
      );
    }
    return map.finish();
  }

  private begin(section: string, rest: readonly string[]): void {
    if (this.section === "*matrix" && this.entryCount !== this.nodeCount ** 2)
      throw this.source.error(
        `the matrix has ${this.entryCount} entries, not ${this.nodeCount} by ${this.nodeCount}`,
        this.line,
      );
    // A project file goes on with partitions and vectors, each with a *Vertices of its own.
    const isAside =
      /^\*(partition|vector|permutation|cluster|hierarchy)/.test(this.section) && section === "*vertices";
    if (isAside) return;
    if (section === "*vertices") {
      if (this.nodeCount >= 0)
        throw this.source.error("the file has a second network; keep one in a file", this.line);
      this.nodeCount = plainNumber(rest[0] ?? "");
      if (this.nodeCount < 0 || this.nodeCount > MAX_NODE_COUNT)
        throw this.source.error(
          `the node count ${quote(rest[0] ?? "")} is not a whole number up to the limit of ${MAX_NODE_COUNT}`,
          this.line,
        );
    } else if (
      !/^(\*(network|(arcs|edges)(list)?|matrix|partition|vector|permutation|cluster|hierarchy))?$/.test(
        section,
      )
    )
      throw this.source.error(`Pajek has no section ${quote(section)}`, this.line);
    [this.section, this.entryCount] = [section, 0];
  }

  private addRow([from, to = "", ...rest]: readonly string[]): void {
    const attributes: Attributes = isNumeric(rest[0]) ? [["weight", rest.splice(0, 1)[0]]] : [];
    for (let at = 0; at + 1 < rest.length; at += 2)
      if (!DRAWING_KEY.test(rest[at])) attributes.push([rest[at], rest[at + 1]]);
    this.add(from, to, attributes);
  }

  private addEntry(word: string): void {
    const [row, column] = [Math.floor(this.entryCount / this.nodeCount), this.entryCount++ % this.nodeCount];
    if (Number(word) !== 0) this.add(String(row + 1), String(column + 1), [["weight", word]]);
  }

  private add(from: string, to: string, attributes: Attributes): void {
    this.isDirected ||= !this.section.startsWith("*edges");
    this.links.push([this.node(from), this.node(to), attributes, this.line]);
  }

  private node(word: string): number {
    const node = plainNumber(word);
    if (node >= 1 && node <= this.nodeCount) return node;
    throw this.source.error(
      `the node ${quote(word)} is not a whole number from 1 to ${Math.max(0, this.nodeCount)}`,
      this.line,
    );
  }
}

function read(source: Source, choices: Choices): NetworkParts {
  const { line: first } = skipTitle(source, OPENING, '"*Vertices"');
  const reader = new PajekReader(source);
  forEachLine(source, (text, line) => line >= first && reader.readLine(text, line));
  const map = new MapBuilder(source, choices);
  map.isDirected = reader.isDirected;
  return reader.finish(map);
}

/** Pajek's `.net`: `*Vertices`, and then `*Edges`, `*Arcs`, their lists, or `*Matrix`. */
export const pajek: Format = {
  name: "pajek",
  names: "attributes",
  matches: (source) => findOpening(source, OPENING) >= 0,
  read,
};
