import { SteinerError } from "../protocol/errors.ts";
import { nearestNames } from "./nearest-names.ts";
import { NodeLabels } from "./node-labels.ts";
import { quote } from "./quote.ts";

/** The ids `first`, `first + 1` and so on, which need no list. */
export interface NumberedIds {
  readonly first: number;
  readonly count: number;
}

/** Names as plain data, which can leave a thread. */
export interface NamesData {
  readonly ids: readonly string[] | NumberedIds;
  readonly labels: readonly string[];
  /** Of a `ChangedNames`. */
  readonly changed?: readonly NamedNode[];
}

/** A node that was added, removed or given a label since the file was read. */
export interface NamedNode {
  readonly node: number;
  readonly id: string;
  readonly label: string | null;
  readonly isRemoved: boolean;
}

export const SUGGESTION_COUNT = 3;
const MAX_LISTED_NAMESAKES = 10;
/** Composing a long run of accents takes quadratic time. */
const MAX_COMPOSED_LENGTH = 1024;

/** The whole number that a name spells in the one plain way (no sign, no leading zero), or -1. */
export function plainNumber(name: string): number {
  if (name.length === 0 || name.length > 15 || (name.length > 1 && name[0] === "0")) return -1;
  let value = 0;
  for (let at = 0; at < name.length; at++) {
    const digit = name.charCodeAt(at) - 48;
    if (digit < 0 || digit > 9) return -1;
    value = 10 * value + digit;
  }
  return value;
}

/** Files are read with their accents composed, and some systems type them apart. */
export function composed(name: string): string {
  return name.length > MAX_COMPOSED_LENGTH ? name : name.normalize("NFC");
}

/** The mapping between node ids, which users see, and node numbers, which the algorithms use. */
export class NodeNames {
  readonly count: number;
  /** Null when the ids are consecutive numbers from `first`. */
  private readonly ids: readonly string[] | null;
  private readonly first: number;
  private readonly nodeById = new Map<string, number>();
  private readonly labels: readonly string[];
  private readonly labelIndex: NodeLabels;

  /** `labels` is empty, or has one entry for each node: "" where it has no label. */
  constructor(ids: readonly string[] | NumberedIds, labels: readonly string[] = []) {
    this.labels = labels;
    this.labelIndex = new NodeLabels(labels);
    if ("first" in ids) {
      this.count = ids.count;
      this.first = ids.first;
      this.ids = null;
      return;
    }
    const first = Math.max(0, plainNumber(ids[0] ?? ""));
    this.count = ids.length;
    this.first = first;
    this.ids = ids.every((id, node) => plainNumber(id) === first + node) ? null : ids;
    this.ids?.forEach((id, node) => {
      this.nodeById.set(id, node);
    });
  }

  /** None when the ids are consecutive numbers. */
  get listedIds(): readonly string[] {
    return this.ids ?? [];
  }

  idOf(node: number): string {
    return this.ids ? this.ids[node] : String(this.first + node);
  }

  /** What the file calls the node beside its id, or null. Several nodes may have one label. */
  labelOf(node: number): string | null {
    return this.labels[node] || null;
  }

  toData(): NamesData {
    return { ids: this.ids ?? { first: this.first, count: this.count }, labels: this.labels };
  }

  /** The node with this id, or -1. Labels do not count. */
  find(name: string): number {
    const node = this.findStored(name);
    return node >= 0 || !this.ids ? node : this.findStored(composed(name));
  }

  /** The node with exactly this id, or -1, so that a stored id never turns into another node. */
  findStored(name: string): number {
    if (this.ids) return this.nodeById.get(name) ?? -1;
    const node = plainNumber(name) - this.first;
    return node >= 0 && node < this.count ? node : -1;
  }

  /**
   * The node that a user means: the one with this id, or else the only one with this label. Any other name
   * is an UNKNOWN_NODE error that suggests the nearest real ones.
   */
  resolve(name: string): number {
    const node = this.find(name);
    if (node >= 0) return node;
    const namesakes = this.nodesLabelled(composed(name), MAX_LISTED_NAMESAKES + 1);
    if (namesakes.length === 1) return namesakes[0];
    if (namesakes.length > 1) throw this.ambiguity(name, namesakes);
    throw this.unknown(name);
  }

  unknown(name: string): SteinerError {
    const suggestions = this.suggest(name);
    return new SteinerError(
      "UNKNOWN_NODE",
      `the network has no node ${quote(name)}; ${this.advice(suggestions)}`,
      { node: name, suggestions },
    );
  }

  /** The first `limit` of them. */
  nodesLabelled(label: string, limit: number): number[] {
    return this.labelIndex.nodesOf(label, limit);
  }

  private ambiguity(label: string, namesakes: readonly number[]): SteinerError {
    const suggestions = namesakes.slice(0, MAX_LISTED_NAMESAKES).map((node) => this.idOf(node));
    const listed = suggestions.map(quote).join(", ") + (namesakes.length > suggestions.length ? ", ..." : "");
    return new SteinerError(
      "UNKNOWN_NODE",
      `several nodes have the label ${quote(label)}; use one of their ids: ${listed}`,
      { node: label, suggestions },
    );
  }

  suggest(name: string): string[] {
    // A number is more likely a wrong id than a slip for a short label.
    const labels = plainNumber(name) >= 0 ? [] : nearestNames(name, this.labelIndex.sorted, SUGGESTION_COUNT);
    if (!this.ids) return labels.length > 0 ? labels : this.nearestNumber(name);
    const ids = nearestNames(name, this.ids, SUGGESTION_COUNT);
    return labels.length > 0 ? nearestNames(name, [...new Set([...ids, ...labels])], SUGGESTION_COUNT) : ids;
  }

  private nearestNumber(name: string): string[] {
    const digits = /\d+/.exec(name);
    if (!digits || this.count === 0) return [];
    return [this.idOf(Math.max(0, Math.min(this.count - 1, Number(digits[0]) - this.first)))];
  }

  advice(suggestions: readonly string[]): string {
    if (this.count === 0) return "it has none yet, so add the node first";
    const question = `did you mean ${suggestions.map(quote).join(" or ")}?`;
    if (this.ids) {
      if (suggestions.length > 0) return question;
      return `use an id from the network, such as ${this.ids.slice(0, SUGGESTION_COUNT).map(quote).join(", ")}`;
    }
    const range = `its nodes are numbered ${this.first} to ${this.first + this.count - 1}`;
    return suggestions.length > 0 ? `${range}; ${question}` : range;
  }
}
