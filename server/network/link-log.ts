// How changes to the network are stored: a snapshot of all that differs from the file, then a record for each
// update. Format 1 has only links' weights and `down`, and no records, so each update replaces its snapshot.
import type { Logger } from "pino";
import type { Network } from "../../core/network/network.ts";
import { InputError, messageOf } from "../../core/protocol/errors.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { formatHeldBack } from "../stores/faults.ts";
import { FIRST_FORMAT, NEWEST_FORMAT } from "../stores/manifest.ts";
import type { Store, StoredNetwork } from "../stores/store.ts";
import { type Branch, leadsTo, withBranch } from "./branches.ts";
import { Changes, isEmpty, isOfFirstFormat, type Patch } from "./changes.ts";
import { fitToFile } from "./fit-to-file.ts";

const RECORDS_FORMAT = 2;
/** The records are folded into the snapshot once they are this many times as long as it, and not tiny. */
const LOG_PER_SNAPSHOT = 2;
const LEAST_LOG_LENGTH = 64 * 1024;
/** For at least this many revisions, removing again what was added and removed is no error. */
const REMOVALS_KNOWN_FOR = 10_000;
const RECENT_KEPT = 64;

/** When a node, or the link between two, was changed. */
export type RecentChange = readonly [time: number, ...ids: string[]];

interface StoredChanges extends Partial<Patch> {
  readonly format: number;
  /** These two are in a snapshot. */
  readonly branches?: readonly Branch[];
  readonly recent?: readonly RecentChange[];
  /** These two are in a record, the second if it begins one. */
  readonly time?: number;
  readonly branch?: string;
}

export interface LinkLogOptions {
  readonly runtime: Runtime;
  readonly network: Network;
  readonly store: Pick<
    Store,
    "loadNetworkState" | "readNetworkRecords" | "saveNetworkState" | "writableFormat"
  >;
  readonly logger: Pick<Logger, "warn">;
}

/** One revision: its patch, and all changes after it. */
export interface Step {
  readonly patch: Patch;
  readonly changes: Changes;
}

/** The stored changes. Its calls must not overlap. */
export class LinkLog {
  changes: Changes;
  /** The latest changes, oldest first. */
  recent: readonly RecentChange[] = [];
  private revision = 0;
  private branches: readonly Branch[] = [];
  /** Whether this daemon wrote the latest revision, and has had no cause for doubt since. */
  private isOnOwnBranch = false;
  /** Null until the store's snapshot has been read, or when it may be another by now. */
  private snapshot: { readonly format: number; readonly length: number } | null = null;
  private logLength = 0;
  private isFirstRead = true;
  private forgottenAt = 0;

  constructor(
    private readonly options: LinkLogOptions,
    private readonly onRevision: (revision: number, step: Step) => void,
  ) {
    this.changes = Changes.none(options.network);
  }

  /** Whether the next write adds records, and so may hold several revisions. */
  get takesRecords(): boolean {
    const { snapshot } = this;
    // The first release would read a snapshot of its own format, and miss the records after it.
    if (snapshot?.format !== RECORDS_FORMAT) return false;
    return this.logLength < Math.max(LEAST_LOG_LENGTH, LOG_PER_SNAPSHOT * snapshot.length);
  }

  /** Makes the next `read` take nothing for granted. */
  distrust(): void {
    this.snapshot = null;
    this.isOnOwnBranch = false;
  }

  /** Takes up what others have stored, and puts back what the store has lost. */
  async read(): Promise<void> {
    const { store } = this.options;
    const records = this.snapshot && (await store.readNetworkRecords(this.revision));
    // If taking up the whole fails, the next read must not go on from a revision that may be another's by then.
    if (!records) this.distrust();
    for (const text of records ?? (await this.takeUp(await store.loadNetworkState()))) {
      const { branch, time, nodes, links } = parse(text);
      const patch = { nodes, links };
      this.branches = withBranch(this.branches, this.revision + 1, branch);
      this.recent = withRecent(this.recent, patch, time);
      this.isOnOwnBranch = false;
      this.logLength += text.length;
      this.advance(this.revision + 1, { patch, changes: this.changes.with(patch) });
    }
    this.forgetOldRemovals();
  }

  /** Throws unless every daemon on the store could read the patch. */
  requireFormatFor({ nodes, links }: Patch): void {
    if (this.options.store.writableFormat >= RECORDS_FORMAT) return;
    if (nodes.length > 0 || !links.every(isOfFirstFormat))
      throw formatHeldBack("any change but to a link's weight or down", RECORDS_FORMAT);
  }

  /** Stores the next revisions, all or none. After a failure, `read` to learn which. */
  async write(steps: readonly Step[]): Promise<void> {
    const { runtime, store } = this.options;
    const [follows, sequence, time] = [this.revision, this.revision + steps.length, runtime.wallMs()];
    const branch = this.isOnOwnBranch ? undefined : runtime.randomId();
    const branches = withBranch(this.branches, follows + 1, branch);
    const recent = steps.reduce((earlier, { patch }) => withRecent(earlier, patch, time), this.recent);
    if (this.takesRecords) {
      const format = RECORDS_FORMAT;
      const earlier = steps.map(({ patch }, at) =>
        textOf({ format, time, branch: at === 0 ? branch : undefined }, patch),
      );
      const length = earlier.reduce((sum, text) => sum + text.length, 0);
      const text = earlier.pop() ?? "";
      await store.saveNetworkState({ sequence, text, earlier, follows, isRecord: true, format });
      this.logLength += length;
    } else await this.writeSnapshot(sequence, steps[steps.length - 1].changes, { branches, recent }, follows);
    [this.branches, this.recent, this.isOnOwnBranch] = [branches, recent, true];
    for (const step of steps) this.advance(this.revision + 1, step);
    this.forgetOldRemovals();
  }

  /** Returns the records that are new, which go one by one, so that each revision has repairs of its own. */
  private async takeUp(stored: StoredNetwork | null): Promise<string[]> {
    const { logger } = this.options;
    const texts = stored ? [stored.text, ...(stored.records ?? [])] : [];
    const newRecords = this.isFirstRead
      ? []
      : texts.splice(1 + Math.max(0, this.revision - (stored?.sequence ?? 0)));
    let revision = stored ? stored.sequence + texts.length - 1 : 0;
    const parts = texts.map(parse);
    const branches = parts.reduce(
      (earlier, { branch }, at) => withBranch(earlier, (stored?.sequence ?? 0) + at, branch),
      parts[0]?.branches ?? [],
    );
    if (revision < this.revision) {
      const report = { revision: this.revision, storedRevision: revision };
      if (leadsTo(branches, revision, this.branches)) {
        await this.writeSnapshot(
          this.revision,
          this.changes,
          { branches: this.branches, recent: this.recent },
          revision,
        );
        logger.warn(report, "the store had lost link changes; put them back");
        return [];
      }
      logger.warn(report, "the store had lost link changes, and others were made since; those stand");
    }
    const recent = parts.reduce(
      (earlier, part) => withRecent(earlier, part, part.time),
      parts[0]?.recent ?? [],
    );
    const { patch, dropped } = fitToFile(this.changes, parts, revision);
    const changes = this.changes.with(patch);
    if (isEmpty(dropped)) {
      this.snapshot = { format: parts[0]?.format ?? FIRST_FORMAT, length: stored?.text.length ?? 0 };
      this.logLength = texts.slice(1).reduce((sum, text) => sum + text.length, 0);
    } else {
      logger.warn(dropped, "dropped what names a node or link that the network no longer has");
      await this.writeSnapshot(revision + 1, changes, { branches, recent }, revision++);
    }
    [this.branches, this.recent] = [branches, recent];
    if (revision !== this.revision || !isEmpty(patch)) this.advance(revision, { patch, changes });
    this.isFirstRead = false;
    return newRecords;
  }

  private async writeSnapshot(
    sequence: number,
    { nodes, links }: Changes,
    past: Pick<StoredChanges, "branches" | "recent">,
    follows: number,
  ): Promise<void> {
    const { store } = this.options;
    const all = { nodes: [...nodes.values()], links: [...links.values()] };
    const isOfFirst = nodes.size === 0 && all.links.every(isOfFirstFormat);
    const format = isOfFirst ? Math.min(RECORDS_FORMAT, store.writableFormat) : RECORDS_FORMAT;
    const text = textOf({ format, ...past }, all);
    await store.saveNetworkState({ sequence, text, follows, format });
    this.snapshot = { format, length: text.length };
    this.logLength = 0;
  }

  private advance(revision: number, step: Step): void {
    this.revision = revision;
    this.changes = step.changes;
    this.onRevision(revision, step);
  }

  /** Only between writes, since a batch's steps build on each other. */
  private forgetOldRemovals(): void {
    if (this.revision < this.forgottenAt + REMOVALS_KNOWN_FOR) return;
    this.changes = this.changes.forgetBefore(this.revision - REMOVALS_KNOWN_FOR);
    this.forgottenAt = this.revision;
  }
}

function withRecent(
  recent: readonly RecentChange[],
  { nodes, links }: Patch,
  time: number | undefined,
): readonly RecentChange[] {
  if (time === undefined) return recent;
  const ofLinks = links.slice(-RECENT_KEPT).map(({ from, to }): RecentChange => [time, from, to]);
  const ofNodes = nodes.slice(-RECENT_KEPT).map(({ id }): RecentChange => [time, id]);
  return [...recent, ...ofLinks, ...ofNodes].slice(-RECENT_KEPT);
}

function textOf(fields: StoredChanges, { nodes, links }: Patch): string {
  return JSON.stringify({ ...fields, nodes: nodes.length > 0 ? nodes : undefined, links });
}

function parse(text: string): StoredChanges & Patch {
  try {
    const stored = JSON.parse(text);
    if (stored.format >= FIRST_FORMAT && stored.format <= NEWEST_FORMAT) return { nodes: [], ...stored };
    throw new Error(
      `they have format ${stored.format}, and this version of steinerd reads up to ${NEWEST_FORMAT}`,
    );
  } catch (error) {
    throw new InputError(`the stored link changes cannot be used: ${messageOf(error)}`);
  }
}
