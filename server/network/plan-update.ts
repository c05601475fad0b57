// Decides what a request does to the network, or refuses it. Nothing is changed here.
import { MAX_NODE_COUNT } from "../../core/formats/format.ts";
import { attributesOfArc } from "../../core/network/link-attributes.ts";
import { composed } from "../../core/network/node-names.ts";
import { quote } from "../../core/network/quote.ts";
import { InputError, SteinerError } from "../../core/protocol/errors.ts";
import type { CheckedParams } from "../../core/protocol/methods.ts";
import { LONE_SURROGATE } from "../../core/protocol/schemas.ts";
import { linkKey } from "../../core/protocol/tree-state.ts";
import {
  arcInFile,
  type ChangedLink,
  type ChangedNode,
  type Changes,
  keyOf,
  type Patch,
  removalOf,
} from "./changes.ts";

export type NetworkUpdate = Omit<CheckedParams<"network.update">, "dryRun">;
type NodeUpdate = NonNullable<NetworkUpdate["nodes"]>[number];
type LinkUpdate = NonNullable<NetworkUpdate["links"]>[number];

export interface NetworkLimits {
  readonly maxAddedNodes?: number;
  readonly maxNameLength?: number;
}

const NO_ATTRIBUTES = { delay: null, capacity: null, tags: [] } as const;

const flag = (wanted: boolean | undefined, before: true | undefined): true | undefined =>
  (wanted ?? before) ? true : undefined;

const fieldCount = (update: NodeUpdate | LinkUpdate): number =>
  Object.values(update).filter((value) => value !== undefined).length;

/** Applies the entries in order, nodes first, and gives those that end up different at `revision`. */
export function planUpdate(
  before: Changes,
  { nodes = [], links = [] }: NetworkUpdate,
  revision: number,
  limits: NetworkLimits,
): Patch {
  if (before.file.topology.kind !== "graph") {
    throw new InputError("the network is a set of points, whose nodes and links come only from its file");
  }
  const plan = new UpdatePlan(before, revision, limits);
  for (const update of nodes) plan.changeNode(update);
  const { names } = nodes.length > 0 && links.length > 0 ? before.with(plan.patch) : before;
  for (const update of links) {
    const ends = [names.resolve(update.from), names.resolve(update.to)].sort((one, other) => one - other);
    plan.changeLink(names.idOf(ends[0]), names.idOf(ends[1]), update);
  }
  return plan.patch;
}

class UpdatePlan {
  private readonly nodes = new Map<string, ChangedNode>();
  private readonly links = new Map<string, ChangedLink>();
  private addedCount: number;

  constructor(
    private readonly before: Changes,
    private readonly revision: number,
    private readonly limits: NetworkLimits,
  ) {
    this.addedCount = before.addedNodeCount;
  }

  get patch(): Patch {
    return this.before.patchFor(this.nodes.values(), this.links.values());
  }

  changeNode(update: NodeUpdate): void {
    const { before } = this;
    const id = before.names.findStored(update.id) >= 0 ? update.id : composed(update.id);
    const old = this.nodes.get(id) ?? before.nodes.get(id) ?? before.nodeAt(id);
    const refuse = (fault: string) => new InputError(`node ${quote(id)} ${fault}`);
    if (update.remove) {
      if (fieldCount(update) > 2)
        throw refuse("cannot be removed and changed at once; send only id and remove");
      if (!old) throw before.names.unknown(id);
      if (!old.removed) this.removeNode(old);
      return;
    }
    const node = old && !old.removed ? old : this.newNode(id, old?.removedAt);
    const { position = node.position } = update;
    if (before.file.coordinates?.geographic && position && !isOnEarth(position))
      throw refuse(
        "needs a position of longitude and latitude, in that order and in degrees, as in the file",
      );
    const label =
      update.label === undefined ? node.label : composed(this.checked("label", update.label)) || null;
    const [down, drain] = [flag(update.down, node.down), flag(update.drain, node.drain)];
    const inFile = before.file.names.findStored(id);
    const isAsInFile = label === (inFile < 0 ? null : before.file.names.labelOf(inFile));
    this.nodes.set(id, { ...node, down, drain, position, label: isAsInFile ? undefined : label });
  }

  changeLink(from: string, to: string, update: LinkUpdate): void {
    const { file } = this.before;
    const refuse = (fault: string) => new InputError(`link ${quote(from)} to ${quote(to)} ${fault}`);
    if (from === to) throw refuse("needs two different nodes");
    if (fieldCount(update) === 2) throw refuse("needs a weight or down, or another field to change");
    const key = linkKey(from, to);
    const old = this.links.get(key) ?? this.before.linkEvenIfRemoved(from, to);
    if (update.remove) {
      if (fieldCount(update) > 3)
        throw refuse("cannot be removed and changed at once; send only from, to and remove");
      if (!old) throw refuse("is not in the network");
      if (old.removedAt === undefined) this.links.set(key, removalOf(old, this.revision));
      return;
    }
    let link = old?.removedAt === undefined ? old : null;
    if (!link) {
      if (update.weight === undefined) throw refuse("is not in the network; give a weight to add it");
      link = { from, to, weight: 0, down: false, fileWeight: old?.fileWeight ?? null, ...NO_ATTRIBUTES };
    }
    const { weight = link.weight, down = link.down, delay = link.delay, capacity = link.capacity } = update;
    const given = update.tags?.map((tag) => composed(this.checked("tag", tag)));
    const tags = given ? [...new Set(given)].sort() : link.tags;
    const stated = attributesOfArc(file.attributes, arcInFile(file, from, to));
    this.links.set(key, {
      ...link,
      weight,
      down,
      drain: flag(update.drain, link.drain),
      delay: delay === stated.delay ? undefined : delay,
      capacity: capacity === stated.capacity ? undefined : capacity,
      tags: tags?.join(" ") === stated.tags.join(" ") ? undefined : tags,
    });
  }

  /** An id that was removed comes back with nothing that it had. */
  private newNode(id: string, removedAt: number | undefined): ChangedNode {
    const { names, coordinates } = this.before.file;
    if (names.findStored(id) >= 0)
      return { id, removedAt, label: null, position: coordinates ? null : undefined };
    if (id === "") throw new InputError("a node's id must not be empty");
    const limit = Math.min(this.limits.maxAddedNodes ?? Infinity, MAX_NODE_COUNT - names.count);
    if (++this.addedCount > limit) {
      const message = `node ${quote(id)} would pass the limit of ${limit} nodes beside the file's; remove some first`;
      throw new SteinerError("LIMIT", message, { limit });
    }
    return { id: this.checked("id", id), added: true, removedAt };
  }

  private removeNode({ id, added }: ChangedNode): void {
    if (added) this.addedCount--;
    this.nodes.set(id, { id, added, removed: true, removedAt: this.revision });
    for (const link of this.before.linksAt(id)) this.links.set(keyOf(link), removalOf(link, this.revision));
  }

  private checked(what: string, text: string): string {
    const { maxNameLength: limit = Infinity } = this.limits;
    if (text.length > limit) {
      const message = `the ${what} ${quote(text)} is over the limit of ${limit} characters; use a shorter one`;
      throw new SteinerError("LIMIT", message, { limit });
    }
    if (LONE_SURROGATE.test(text))
      throw new InputError(`the ${what} ${quote(text)} is not well-formed Unicode`);
    return text;
  }
}

const isOnEarth = ([longitude, latitude]: readonly number[]): boolean =>
  Math.abs(longitude) <= 360 && Math.abs(latitude) <= 90;
