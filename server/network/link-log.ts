// How link changes are stored: a snapshot of all that differ from the file, then a record for each update.
// Format 1 has no records, so each update replaces its snapshot.
import type { Logger } from "pino";
import type { Network } from "../../core/network/network.ts";
import { InputError, messageOf } from "../../core/protocol/errors.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { FIRST_FORMAT, NEWEST_FORMAT } from "../stores/manifest.ts";
import type { Store, StoredNetwork } from "../stores/store.ts";
import { type Branch, leadsTo, withBranch } from "./branches.ts";
import {
  type ChangedLink,
  type ChangedLinks,
  fitToFile,
  keyOf,
  NO_CHANGES,
  withLinks,
} from "./changed-links.ts";

const RECORDS_FORMAT = 2;
/** The records are folded into the snapshot once they are this many times as long as it, and not tiny. */
const LOG_PER_SNAPSHOT = 2;
const LEAST_LOG_LENGTH = 64 * 1024;

interface StoredLinks {
  readonly format: number;
  readonly links: readonly ChangedLink[];
  /** In a snapshot. */
  readonly branches?: readonly Branch[];
  /** In a record that begins one. */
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

/** Hears of each stored revision. Only the links under `keys` can differ from those it last heard. */
export type RevisionListener = (revision: number, changes: ChangedLinks, keys: Iterable<string>) => void;

/** The stored link changes. Its calls must not overlap. */
export class LinkLog {
  private readonly options: LinkLogOptions;
  private readonly onRevision: RevisionListener;
  private revision = 0;
  private changes = NO_CHANGES;
  private branches: readonly Branch[] = [];
  /** Whether this daemon wrote the latest revision, and has had no cause for doubt since. */
  private isOnOwnBranch = false;
  /** Null until the store's snapshot has been read, or when it may be another by now. */
  private snapshot: { readonly format: number; readonly length: number } | null = null;
  private logLength = 0;
  private isFirstRead = true;

  constructor(options: LinkLogOptions, onRevision: RevisionListener) {
    this.options = options;
    this.onRevision = onRevision;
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
      const { links, branch } = parse(text);
      this.branches = withBranch(this.branches, this.revision + 1, branch);
      this.isOnOwnBranch = false;
      this.logLength += text.length;
      this.advance(this.revision + 1, withLinks(this.changes, links), links.map(keyOf));
    }
  }

  /** Stores the next revision. After a failure, `read` to learn whether it took effect. */
  async write(links: readonly ChangedLink[]): Promise<void> {
    const { snapshot } = this;
    const changes = withLinks(this.changes, links);
    const sequence = this.revision + 1;
    const branch = this.isOnOwnBranch ? undefined : this.options.runtime.randomId();
    const branches = withBranch(this.branches, sequence, branch);
    const maxLogLength = Math.max(LEAST_LOG_LENGTH, LOG_PER_SNAPSHOT * (snapshot?.length ?? 0));
    // The first release would read a snapshot of its own format, and miss the records after it.
    if (snapshot?.format === RECORDS_FORMAT && this.logLength < maxLogLength) {
      const text = JSON.stringify({ format: RECORDS_FORMAT, links, branch });
      await this.options.store.saveNetworkState({ sequence, text, isRecord: true, format: RECORDS_FORMAT });
      this.logLength += text.length;
    } else await this.writeSnapshot(sequence, changes, branches, this.revision);
    [this.branches, this.isOnOwnBranch] = [branches, true];
    this.advance(sequence, changes, links.map(keyOf));
  }

  /** Returns the records that are new, which go one by one, so that each revision has repairs of its own. */
  private async takeUp(stored: StoredNetwork | null): Promise<string[]> {
    const { network, logger } = this.options;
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
        await this.writeSnapshot(this.revision, this.changes, this.branches, revision);
        logger.warn(report, "the store had lost link changes; put them back");
        return [];
      }
      logger.warn(report, "the store had lost link changes, and others were made since; those stand");
    }
    const latest = new Map(parts.flatMap(({ links }) => links.map((link) => [keyOf(link), link] as const)));
    const obsolete: ChangedLink[] = [];
    const fitted: ChangedLink[] = [];
    for (const link of withLinks(NO_CHANGES, [...latest.values()]).values()) {
      const onFile = fitToFile(network, link);
      if (onFile) fitted.push(onFile);
      else obsolete.push(link);
    }
    const changes = withLinks(NO_CHANGES, fitted);
    if (obsolete.length > 0) {
      logger.warn({ links: obsolete }, "dropped changes to links that the network no longer has");
      await this.writeSnapshot(revision + 1, changes, branches, revision++);
    } else {
      this.snapshot = { format: parts[0]?.format ?? FIRST_FORMAT, length: stored?.text.length ?? 0 };
      this.logLength = texts.slice(1).reduce((sum, text) => sum + text.length, 0);
    }
    const keys = [...this.changes.merge(changes).keys()].filter((key) => {
      const [was, is] = [this.changes.get(key), changes.get(key)];
      return was?.weight !== is?.weight || was?.down !== is?.down;
    });
    this.branches = branches;
    if (revision !== this.revision || keys.length > 0) this.advance(revision, changes, keys);
    this.isFirstRead = false;
    return newRecords;
  }

  private async writeSnapshot(
    sequence: number,
    changes: ChangedLinks,
    branches: readonly Branch[],
    follows: number,
  ): Promise<void> {
    const { store } = this.options;
    const format = Math.min(RECORDS_FORMAT, store.writableFormat);
    const text = JSON.stringify({ format, links: [...changes.values()], branches });
    await store.saveNetworkState({ sequence, text, follows, format });
    this.snapshot = { format, length: text.length };
    this.logLength = 0;
  }

  private advance(revision: number, changes: ChangedLinks, keys: Iterable<string>): void {
    this.revision = revision;
    this.changes = changes;
    this.onRevision(revision, changes, keys);
  }
}

function parse(text: string): StoredLinks {
  try {
    const stored = JSON.parse(text);
    if (stored.format >= FIRST_FORMAT && stored.format <= NEWEST_FORMAT) return stored;
    throw new Error(
      `they have format ${stored.format}, and this version of steinerd reads up to ${NEWEST_FORMAT}`,
    );
  } catch (error) {
    throw new InputError(`the stored link changes cannot be used: ${messageOf(error)}`);
  }
}
