import { quote } from "../../network/quote.ts";
import type { InputError } from "../../protocol/errors.ts";
import type { Choices, Format, NetworkParts } from "../format.ts";
import { type Attributes, MapBuilder } from "../maps/map-builder.ts";
import { MAX_ATTRIBUTES, MAX_NESTING } from "../text/limits.ts";
import { findOpening, skipTitle } from "../text/opening.ts";
import type { Source } from "../text/source.ts";
import { GmlTokens, type TokenKind } from "./gml-tokens.ts";

/** What follows the bracket tells a graph from a title such as "Graph [km]". */
const OPENING = /(?=graph\s*\[)(?<=^(?:[^#\n]{0,200}\s)?)graph\s*\[\s*(?:[#\]]|\w+(?:[\s["]|$)|$)/im;
const KEY = /^[\p{L}_]/u;

class GmlReader {
  private readonly tokens: GmlTokens;
  private readonly map: MapBuilder;

  constructor(
    private readonly source: Source,
    choices: Choices,
  ) {
    const { start, line } = skipTitle(source, OPENING, '"graph ["');
    this.tokens = new GmlTokens(source, start, line);
    this.map = new MapBuilder(source, choices);
  }

  read(): NetworkParts {
    let hasGraph = false;
    this.readList(0, (key, isList) => {
      if (!isList) return;
      if (key.toLowerCase() !== "graph") return this.skipList(1);
      if (hasGraph) throw this.error("the file has a second graph; keep one graph in a file");
      hasGraph = true;
      this.readGraph();
    });
    return this.map.finish();
  }

  private readGraph(): void {
    const { map, tokens } = this;
    this.readList(1, (spelling, isList) => {
      const key = spelling.toLowerCase();
      const { line } = tokens;
      if (!isList) {
        if (key === "directed") map.isDirected = tokens.value === "1";
        else map.setOwnAttribute(spelling, tokens.value);
      } else if (key === "node") {
        const attributes = this.readAttributes();
        map.addNode(this.only("id", attributes), attributes, line);
      } else if (key === "edge") {
        const attributes = this.readAttributes();
        map.addLink(this.only("source", attributes), this.only("target", attributes), attributes, line);
      } else this.skipList(2);
    });
  }

  private readAttributes(): Attributes {
    const attributes: Attributes = [];
    const add = (name: string): void => {
      if (attributes.push([name, this.tokens.value]) <= MAX_ATTRIBUTES) return;
      throw this.error(`a node or link has more than the limit of ${MAX_ATTRIBUTES} attributes`);
    };
    let posCount = 0;
    this.readList(2, (key, isList) => {
      // NetworkX writes a pair as one key given twice.
      if (!isList) add(key.toLowerCase() === "pos" ? `pos.${posCount++}` : key);
      else
        this.readList(3, (inner, isInnerList) => (isInnerList ? this.skipList(4) : add(`${key}.${inner}`)));
    });
    return attributes;
  }

  private only(key: string, attributes: Attributes): string | undefined {
    const found = attributes.filter(([name]) => name.toLowerCase() === key);
    if (found.length > 1) throw this.error(`a node or link has ${quote(key)} twice`);
    return found[0]?.[1];
  }

  private skipList(depth: number): void {
    if (depth > MAX_NESTING) throw this.error(`lists are nested deeper than the limit of ${MAX_NESTING}`);
    this.readList(depth, (_, isList) => (isList ? this.skipList(depth + 1) : undefined));
  }

  /** Visits each key up to the list's end. `visit` finds a plain value in the tokens, and must consume a list. */
  private readList(depth: number, visit: (key: string, isList: boolean) => void): void {
    const { tokens } = this;
    const last = depth === 0 ? "end" : "]";
    for (let kind = tokens.next(); kind !== last; kind = tokens.next()) {
      const key = tokens.value;
      if (kind !== "word" || !KEY.test(key)) throw this.unexpected(kind, "a key");
      const valueKind = tokens.next();
      if (valueKind === "]" || valueKind === "end")
        throw this.unexpected(valueKind, `a value for ${quote(key)}`);
      visit(key, valueKind === "[");
    }
  }

  private unexpected(kind: TokenKind, expected: string): InputError {
    if (kind === "end") return this.error(`the file ends before ${expected} or "]"; it may be truncated`);
    return this.error(`expected ${expected} but found ${quote(this.tokens.value)}`);
  }

  private error(cause: string): InputError {
    return this.source.error(cause, this.tokens.line);
  }
}

/** The Graph Modelling Language, as the Topology Zoo, NetworkX, igraph and yEd write it. */
export const gml: Format = {
  name: "gml",
  names: "attributes",
  matches: (source) => findOpening(source, OPENING) >= 0,
  read: (source, choices) => new GmlReader(source, choices).read(),
};
