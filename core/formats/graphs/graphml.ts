import { SaxesParser, type SaxesTagPlain } from "saxes";
import { quote } from "../../network/quote.ts";
import type { InputError } from "../../protocol/errors.ts";
import type { Choices, Format, NetworkParts } from "../format.ts";
import { type Attributes, MapBuilder } from "../maps/map-builder.ts";
import { MAX_NESTING } from "../text/limits.ts";
import { findOpening, skipTitle } from "../text/opening.ts";
import type { Source } from "../text/source.ts";

const XML_OPENING = /<(?:\?xml|!--|!doctype|(?:\w+:)?graphml)/i;
const ROOT = /<(?:\w+:)?graphml(?:[\s>]|$)/i;

interface Element {
  /** In lower case, without a namespace prefix. */
  readonly name: string;
  readonly line: number;
  /** Its XML attributes, by their names in lower case. */
  readonly own: ReadonlyMap<string, string>;
  /** What its `data` children say. */
  readonly data: Attributes;
  text: string;
}

const TEXT_ELEMENTS = new Set(["data", "default", "nodelabel", "edgelabel"]);

class GraphmlReader {
  private readonly map: MapBuilder;
  /** It knows XML's five entities and character references. It never expands others or fetches anything. */
  private readonly parser = new SaxesParser();
  private readonly open: Element[] = [];
  private readonly nameByKey = new Map<string | undefined, string>();
  private linesAbove = 0;
  private hasGraph = false;

  constructor(
    private readonly source: Source,
    choices: Choices,
  ) {
    this.map = new MapBuilder(source, choices);
  }

  read(): NetworkParts {
    const { parser, source } = this;
    const { start, line } = skipTitle(source, XML_OPENING, '"<graphml>"');
    this.linesAbove = line - 1;
    const addText = (text: string): void => {
      const element = this.open.at(-1);
      if (element && TEXT_ELEMENTS.has(element.name)) element.text += text;
    };
    parser.on("opentag", (tag) => this.enter(tag));
    parser.on("closetag", () => this.leave());
    parser.on("text", addText);
    parser.on("cdata", addText);
    parser.on("error", ({ message }) => {
      const cause = message.replace(/^\d+:\d+: |\.$/g, "");
      const advice =
        cause === "undefined entity" ? "; entities are not expanded, so write the text itself" : "";
      throw this.error(`the XML is malformed: ${quote(cause)}${advice}`);
    });
    parser.write(source.text.slice(start));
    parser.on("error", () => {
      throw this.error('the file ends before "</graphml>"; it may be truncated');
    });
    parser.close();
    return this.map.finish();
  }

  private enter(tag: SaxesTagPlain): void {
    const { open } = this;
    const name = tag.name.slice(tag.name.indexOf(":") + 1).toLowerCase();
    const own = new Map(Object.entries(tag.attributes).map(([key, value]) => [key.toLowerCase(), value]));
    if (open.length === MAX_NESTING)
      throw this.error(`elements are nested deeper than the limit of ${MAX_NESTING}`);
    if (open.length === 0 && name !== "graphml")
      throw this.error(`expected "graphml" but found ${quote(tag.name)}`);
    if (name === "hyperedge")
      throw this.error("a link joins two nodes; replace each hyperedge by a node with edges");
    if (name === "key") this.nameByKey.set(own.get("id"), own.get("attr.name") ?? own.get("id") ?? "");
    if (name === "graph" && open.length === 1) {
      if (this.hasGraph) throw this.error("the file has a second graph; keep one graph in a file");
      this.hasGraph = true;
      this.map.isDirected = own.get("edgedefault")?.toLowerCase() === "directed";
    }
    open.push({ name, line: this.linesAbove + this.parser.line, own, data: [], text: "" });
  }

  private leave(): void {
    const { map, open } = this;
    const element = open.pop();
    const parent = open.at(-1);
    if (!element || !parent) return;
    const { name, line, own, data, text } = element;
    if (name === "node" && parent.name === "graph") {
      map.addNode(own.get("id"), [...own, ...data], line);
    } else if (name === "edge" && parent.name === "graph") {
      map.isDirected ||= own.get("directed") === "true";
      map.addLink(own.get("source"), own.get("target"), [...own, ...data], line);
    } else if (name === "data" && text !== "") {
      if (parent.name === "graph") map.setOwnAttribute(this.nameOf(own.get("key")), text);
      else parent.data.push([this.nameOf(own.get("key")), text]);
    } else if (name === "default" && /^(edge|all)$/i.test(parent.own.get("for") ?? "all")) {
      map.setLinkDefault(this.nameOf(parent.own.get("id")), text);
    } else if (/^(node|edge)label$/.test(name) && text.trim() !== "") {
      // yEd keeps a label in the node's drawing: node > data > ShapeNode > NodeLabel.
      open.at(-3)?.data.push([name === "nodelabel" ? "name" : "label", text]);
    }
  }

  private nameOf(key: string | undefined): string {
    return this.nameByKey.get(key) ?? key ?? "";
  }

  private error(cause: string): InputError {
    return this.source.error(cause, this.linesAbove + this.parser.line);
  }
}

export const graphml: Format = {
  name: "graphml",
  names: "attributes",
  matches: (source) => findOpening(source, ROOT) >= 0,
  read: (source, choices) => new GraphmlReader(source, choices).read(),
};
