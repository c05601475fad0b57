import { composed, type NodeNames } from "../../network/node-names.ts";
import { quote } from "../../network/quote.ts";
import type { InputError } from "../../protocol/errors.ts";
import type { Choices, NetworkParts } from "../format.ts";
import { GraphBuilder } from "../graph-builder.ts";
import { IdSlots } from "../id-slots.ts";
import { isUnitName } from "../links/attribute-names.ts";
import { AttributeReader, type StatedUnits } from "../links/attribute-reader.ts";
import { nameKey } from "../links/weight-names.ts";
import { checkWholeIds } from "../tables/whole-ids.ts";
import { MAX_ATTRIBUTES } from "../text/limits.ts";
import type { Row } from "../text/row.ts";
import type { Source } from "../text/source.ts";
import { LinkColumns } from "./link-columns.ts";
import { LinkWeights } from "./link-weights.ts";
import { NodePlaces } from "./node-places.ts";

/** A node's or a link's attributes, as names and values. */
export type Attributes = (readonly [name: string, value: string])[];

/** A `Map` holds no more than 2 ** 24 entries. */
const MAX_LINK_COUNT = 16_000_000;

/** The Topology Zoo gives a speed three times. */
const RESTATED_SPEED = /^Link(Speed|Label)$/;

/** What a format says of all its files. */
export interface MapTraits {
  readonly units?: StatedUnits;
  /** The attributes that it takes for the weight, best first. */
  readonly weights?: readonly string[];
  /** Whether a link may be the only mention of a node. */
  readonly mayOmitNodes?: boolean;
  /** Whether a link's reverse is to be expected, and so needs no warning. */
  readonly listsBothWays?: boolean;
}

/** Makes a network of the formats that declare nodes and links with attributes. Line 0 means unknown. */
export class MapBuilder {
  isDirected = false;
  nodeCount = 0;
  private readonly ids: IdSlots;
  private readonly isDeclaredBySlot: boolean[] = [];
  private readonly labelBySlot: string[] = [];
  private readonly places = new NodePlaces();
  private readonly columns: LinkColumns;
  private readonly units: Map<string, string>;
  private readonly leftOutCounts = new Map<string, number>();
  private readonly fromSlots: number[] = [];
  private readonly toSlots: number[] = [];
  private readonly linkLines: number[] = [];

  constructor(
    private readonly source: Source,
    private readonly choices: Choices,
    private readonly traits: MapTraits = {},
  ) {
    this.ids = new IdSlots(source);
    this.columns = new LinkColumns(source, choices, traits.weights ?? []);
    this.units = new Map(traits.units);
  }

  get linkCount(): number {
    return this.linkLines.length;
  }

  addNode(id: string | undefined, attributes: Attributes, line: number): void {
    if (!id) throw this.source.error("a node has no id", line);
    if (attributes.length > MAX_ATTRIBUTES) {
      throw this.source.error(`a node has more than the limit of ${MAX_ATTRIBUTES} attributes`, line);
    }
    const slot = this.slotOf(id);
    if (this.isDeclaredBySlot[slot]) throw this.source.error(`two nodes have the id ${quote(id)}`, line);
    this.isDeclaredBySlot[slot] = true;
    this.nodeCount++;
    const valueByName = new Map(attributes.map(([name, value]) => [name.toLowerCase(), value.trim()]));
    const label = valueByName.get("label") || valueByName.get("name") || "";
    this.labelBySlot[slot] = label === id ? "" : composed(label);
    this.places.add(slot, valueByName);
  }

  /** From a row that starts with `ID X Y`. */
  addPlacedNode(row: Row): void {
    const position: Attributes = ["x", "y"].map((axis, at) => [
      axis,
      String(row.number(1 + at, `${axis} coordinate`)),
    ]);
    this.addNode(row.id(0), position, row.line);
  }

  addLink(from: string | undefined, to: string | undefined, attributes: Attributes, line: number): void {
    if (!from || !to) throw this.source.error(`a link has no ${from ? "target" : "source"}`, line);
    this.checkLinkCount(this.linkCount + 1);
    for (const [name, value] of attributes) this.columns.set(this.linkCount, name, value.trim());
    this.fromSlots.push(this.slotOf(from));
    this.toSlots.push(this.slotOf(to));
    this.linkLines.push(line);
  }

  setLinkDefault(name: string, value: string): void {
    this.columns.setDefault(name, value.trim());
  }

  /** An attribute of the whole graph. FNSS states its units so, as "capacity_unit". */
  setOwnAttribute(name: string, value: string): void {
    if (isUnitName(name)) this.units.set(nameKey(name).replace(/units?$/, ""), value.trim());
  }

  /** For a link that the network should not have, with a reason such as "that are down". The `nodes` stay. */
  leaveOut(reason: string, ...nodes: (string | undefined)[]): void {
    this.leftOutCounts.set(reason, (this.leftOutCounts.get(reason) ?? 0) + 1);
    for (const id of nodes) if (id) this.slotOf(id);
  }

  checkLinkCount(count: number): void {
    if (count > MAX_LINK_COUNT)
      throw this.source.error(`the file has more than the limit of ${MAX_LINK_COUNT} links`);
  }

  finish(): NetworkParts {
    const { source, fromSlots, toSlots, choices, traits, columns } = this;
    const { warnings } = source;
    if (this.ids.count === 0) throw source.error("the file has no nodes");
    const { names, nodeBySlot } = this.ids.finish(this.labelBySlot.some(Boolean) ? this.labelBySlot : []);
    const from = fromSlots.map((slot) => nodeBySlot[slot]);
    const to = toSlots.map((slot) => nodeBySlot[slot]);
    const fault = (link: number, cause: string): InputError => {
      const ends = `${quote(names.idOf(from[link]))} to ${quote(names.idOf(to[link]))}`;
      return source.error(`on the link from ${ends}, ${cause}`, this.linkLines[link]);
    };
    for (let link = 0; link < from.length && !traits.mayOmitNodes; link++) {
      const stranger = [fromSlots[link], toSlots[link]].find((slot) => !this.isDeclaredBySlot[slot]);
      if (stranger === undefined) continue;
      throw fault(link, `no node has the id ${quote(names.idOf(nodeBySlot[stranger]))}`);
    }

    for (const [reason, count] of this.leftOutCounts) warnings.push(`left out the links ${reason}: ${count}`);

    const places = this.places.finish(nodeBySlot, warnings);
    const rule = new LinkWeights(source, columns, from.length);
    const { weights, choice } = rule.choose(
      { wanted: choices.weight, own: traits.weights ?? [] },
      { from, to },
      places,
      fault,
    );
    const attributes = new AttributeReader(source, choices, columns.names, { units: this.units });
    const links = new GraphBuilder();
    for (let link = 0; link < from.length; link++) {
      links.add(from[link], to[link], weights[link]);
      if (!attributes.isIdle)
        attributes.readRow(
          (name) => columns.textOf(name, link),
          (cause) => fault(link, cause),
        );
    }
    if (this.isDirected) warnings.push("the file is directed, but each link is taken to run both ways");
    const parts = links.buildWith(attributes, names, warnings, !this.isDirected && !traits.listsBothWays);
    if (choices.weight === undefined)
      rule.warnOfUnused(choice, (name) => attributes.usedNames.includes(name) || RESTATED_SPEED.test(name));
    checkWholeIds(names, warnings);
    warnOfUnusableLabels(names, warnings);
    return { ...parts, names, coordinates: places.coordinates, weight: choice };
  }

  private slotOf(id: string): number {
    const slot = this.ids.slotOf(composed(id));
    if (slot === this.labelBySlot.length) {
      this.labelBySlot.push("");
      this.isDeclaredBySlot.push(false);
    }
    return slot;
  }
}

function warnOfUnusableLabels(names: NodeNames, warnings: string[]): void {
  const seen = new Set<string>();
  const repeated = new Set<string>();
  const hidden = new Set<string>();
  for (let node = 0; node < names.count; node++) {
    const label = names.labelOf(node);
    if (label === null) continue;
    if (names.find(label) >= 0) hidden.add(label);
    else (seen.has(label) ? repeated : seen).add(label);
  }
  const some = ([first, ...others]: Set<string>): string =>
    `the label ${quote(first)}${others.length > 0 ? ` (and ${others.length} more)` : ""}`;
  if (repeated.size > 0)
    warnings.push(`several nodes have ${some(repeated)}; they stay apart, so name them by id`);
  if (hidden.size > 0)
    warnings.push(`${some(hidden)} is also another node's id, and as a name it means that node`);
}
