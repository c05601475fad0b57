import type {
  AttributeASTNode,
  ClusterStatementASTNode,
  CommentASTNode,
  DotASTNode,
  EdgeASTNode,
  LiteralASTNode,
} from "@ts-graphviz/ast";
import { dot as library } from "#parsers";
import { quote } from "../../network/quote.ts";
import { messageOf } from "../../protocol/errors.ts";
import type { Choices, Format, NetworkParts } from "../format.ts";
import { MapBuilder } from "../maps/map-builder.ts";
import { MAX_PARSED_LENGTH } from "../text/limits.ts";
import { findOpening, skipTitle } from "../text/opening.ts";
import type { Source } from "../text/source.ts";

const OPENING =
  /^[ \t]*(?:\/\*.*\*\/[ \t]*)?(?:strict\s+)?(?:di)?graph\b[ \t]*(?:"[^"\n]*"|[^\s[{"]*)\s*\{/im;

type Settings = ReadonlyMap<string, string>;

interface Link {
  readonly from: string;
  readonly to: string;
  readonly line: number;
  settings: Settings;
}

/** Graphviz breaks long texts with a backslash. */
const textOf = ({ value }: LiteralASTNode): string => value.replaceAll("\\\n", "");

function withSettings(earlier: Settings, children: readonly (AttributeASTNode | CommentASTNode)[]): Settings {
  const own = children.filter((child) => child.type === "Attribute");
  return own.length === 0
    ? earlier
    : new Map([...earlier, ...own.map(({ key, value }) => [textOf(key), textOf(value)] as const)]);
}

/** Collects nodes and links, since later statements may add to either. */
class DotReader {
  private readonly nodes = new Map<string, Settings>();
  /** A strict graph has one link for two nodes. In another, each has a key of its own. */
  private readonly links = new Map<string | number, Link>();

  constructor(
    private readonly source: Source,
    private readonly map: MapBuilder,
    private readonly isStrict: boolean,
    private readonly linesAbove: number,
  ) {}

  /** Defaults hold for what follows them, to the end of their subgraph. */
  readBlock(
    statements: readonly ClusterStatementASTNode[],
    outer: { Node: Settings; Edge: Settings; Graph: Settings },
  ): void {
    const defaults = { ...outer };
    for (const statement of statements) {
      if (statement.type === "AttributeList")
        defaults[statement.kind] = withSettings(defaults[statement.kind], statement.children);
      else if (statement.type === "Subgraph") this.readBlock(statement.children, defaults);
      else if (statement.type === "Edge") this.readChain(statement, defaults.Node, defaults.Edge);
      else if (statement.type === "Attribute")
        this.map.setOwnAttribute(textOf(statement.key), textOf(statement.value));
      else if (statement.type === "Node") {
        const id = textOf(statement.id);
        this.nodes.set(id, withSettings(this.nodes.get(id) ?? defaults.Node, statement.children));
      }
    }
  }

  finish(): NetworkParts {
    const { map } = this;
    for (const [id, settings] of this.nodes) {
      const [x = "", y = ""] = settings.get("pos")?.replace("!", "").split(",") ?? [];
      // A label such as "\N" is a pattern.
      const kept = [...settings].filter(([name, value]) => name !== "label" || !/[\\<]/.test(value));
      map.addNode(id, [["x", x], ["y", y], ...kept], 0);
    }
    for (const { from, to, settings, line } of this.links.values())
      map.addLink(from, to, [...settings], line);
    return map.finish();
  }

  private readChain(
    { targets, children, location }: EdgeASTNode,
    nodeDefaults: Settings,
    defaults: Settings,
  ): void {
    const line = this.linesAbove + (location?.start.line ?? 0);
    const groups = targets.map((target) => (target.type === "NodeRef" ? [target] : target.children));
    // The parser takes the keyword for a node.
    if (groups.flat().some(({ id }) => !id.quoted && /^subgraph$/i.test(id.value)))
      throw this.source.error("a named subgraph as the end of an edge is not supported; write {a b}", line);
    const ids = groups.map((group) => group.map(({ id }) => textOf(id)));
    for (const id of ids.flat()) if (!this.nodes.has(id)) this.nodes.set(id, nodeDefaults);
    for (let at = 1; at < ids.length; at++) {
      this.map.checkLinkCount(this.links.size + ids[at - 1].length * ids[at].length);
      for (const from of ids[at - 1]) {
        for (const to of ids[at]) {
          const key = this.isStrict
            ? JSON.stringify(this.map.isDirected ? [from, to] : [from, to].sort())
            : this.links.size;
          this.links.set(key, {
            from,
            to,
            line,
            settings: withSettings(this.links.get(key)?.settings ?? defaults, children),
          });
        }
      }
    }
  }
}

function read(source: Source, choices: Choices): NetworkParts {
  if (source.text.length > MAX_PARSED_LENGTH)
    throw source.error(
      `the DOT is over the limit of ${MAX_PARSED_LENGTH} characters; use GraphML or a link list`,
    );
  const { start, line } = skipTitle(source, OPENING, '"graph {" or "digraph {"');
  let parsed: DotASTNode;
  try {
    parsed = library().parse(source.text.slice(start));
  } catch (error) {
    const place = (error as { cause?: Pick<DotASTNode, "location"> }).cause?.location?.start;
    const found = /but (.*) found/s.exec(messageOf(error))?.[1];
    const cause = found
      ? `unexpected ${found === "end of input" ? "end; it may be truncated" : found}`
      : quote(messageOf(error));
    throw source.error(`the DOT is malformed: ${cause}`, place && line - 1 + place.line);
  }
  const graph = parsed.children.find((child) => child.type === "Graph");
  const map = new MapBuilder(source, choices);
  map.isDirected = graph?.directed ?? false;
  const reader = new DotReader(source, map, graph?.strict ?? false, line - 1);
  reader.readBlock(graph?.children ?? [], { Node: new Map(), Edge: new Map(), Graph: new Map() });
  return reader.finish();
}

/** Graphviz's language. */
export const dot: Format = {
  name: "dot",
  names: "attributes",
  matches: (source) => findOpening(source, OPENING) >= 0,
  read,
};
