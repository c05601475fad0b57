import { InputError } from "../../../core/protocol/errors.ts";
import { formatHeldBack } from "../faults.ts";
import {
  checkManifest,
  FIRST_FORMAT,
  type Manifest,
  manifestText,
  NEWEST_FORMAT,
  type WantedNetwork,
} from "../manifest.ts";
import type { Context } from "./homes.ts";
import type { Beat } from "./link.ts";

/** Longer than a daemon takes to reconnect, however short the lease. */
const MIN_GRACE_MS = 2000;

/** An id starts with the newest format that its daemon reads. The first release's have no such part. */
export const daemonIdOf = (unique: string): string => `${NEWEST_FORMAT}-${unique}`;
export const formatReadBy = (daemonId: string): number => Number(/^(\d+)-/.exec(daemonId)?.[1] ?? 1);

/** The list of live daemons. Judging one dead is only a guess: safety comes from the fences. */
export class Roster {
  /** The newest manifest that this daemon accepts. */
  readonly newest: string;
  /** These four are as of the last beat. */
  isFull = false;
  writableFormat = FIRST_FORMAT;
  private storedFormat = FIRST_FORMAT;
  private life = "";

  constructor(
    private readonly context: Context,
    private readonly wanted: WantedNetwork,
  ) {
    this.newest = this.manifestIn(NEWEST_FORMAT);
  }

  /** Throws an InputError unless the store is, or may become, our network's. */
  async admit(): Promise<void> {
    const { homes, link, logger } = this.context;
    const stored = await homes.call("setManifest", { manifest: this.manifestIn(FIRST_FORMAT), dead: [] });
    const { format, isForeign } = this.check(stored, this.wanted.migrate ?? false);
    this.storedFormat = format;
    this.writableFormat = format;
    if (!isForeign) return;
    const adoption = { manifest: this.manifestIn(format), replaced: stored, dead: await this.findDead() };
    if (this.check(await homes.call("setManifest", adoption), true).isForeign) {
      throw new InputError(
        `${link.place} is in use by another steinerd, on the old network. Stop every one, then use --migrate.`,
      );
    }
    logger.warn({ place: link.place }, "adopted the groups of another network");
  }

  /** `isNewLife` is true at the first beat too. */
  async beat(peers: string[], dead: string[]): Promise<Beat & { isNewLife: boolean }> {
    const { runtime, homes, link, daemonId, leaseMs, logger } = this.context;
    const { newest, life } = this;
    const grace = { life, peers, graceMs: Math.max(leaseMs, MIN_GRACE_MS) };
    const ifEmptied = { fallback: this.manifestIn(this.storedFormat), birth: runtime.randomId() };
    const beat = await homes.call("heartbeat", { daemonId, leaseMs, newest, dead, ...grace, ...ifEmptied });
    if (typeof beat === "string") {
      // Throws for a newer format.
      this.check(beat, true);
      throw new InputError(
        `${link.place} now holds the groups of another network. Restart with that network.`,
      );
    }
    if (beat.isFull && !this.isFull) logger.error("Redis is full (OOM): it serves only reads and deletions");
    this.life = beat.life;
    this.isFull = beat.isFull;
    this.storedFormat = beat.format;
    this.writableFormat = Math.max(beat.format, Math.min(...beat.live.map(formatReadBy)));
    return { ...beat, live: beat.live.sort(), awaited: beat.awaited.sort(), isNewLife: beat.life !== life };
  }

  /** On the data line, so that the wanted replicas have the manifest before any has data that needs it. */
  async raiseFormat(format: number): Promise<void> {
    if (format <= this.storedFormat) return;
    const { homes, logger } = this.context;
    const raised = this.manifestIn(format);
    this.storedFormat = await homes.call("raiseFormat", { home: "store", newest: this.newest, raised });
    this.writableFormat = this.storedFormat;
    if (this.storedFormat < format) throw formatHeldBack("a write", format);
    logger.info({ format }, "raised the store's format");
  }

  async findDead(): Promise<string[]> {
    return this.disconnected(await this.context.homes.call("listDaemons", {}));
  }

  /** None, when the server will not say. */
  async disconnected(ids: string[]): Promise<string[]> {
    return ids.length === 0 ? [] : this.context.homes.call("findDisconnected", { ids }).catch(() => []);
  }

  private check(stored: string, migrate: boolean): Manifest {
    return checkManifest(stored, { ...this.wanted, migrate }, this.context.link.place, "--redis database");
  }

  private manifestIn(format: number): string {
    return manifestText(this.wanted.networkFingerprint, format);
  }
}
