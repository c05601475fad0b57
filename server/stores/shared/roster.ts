import { randomBytes } from "node:crypto";
import type { Logger } from "pino";
import { InputError } from "../../../core/protocol/errors.ts";
import { formatHeldBack } from "../faults.ts";
import { checkManifest, FIRST_FORMAT, manifestText, NEWEST_FORMAT, type WantedNetwork } from "../manifest.ts";
import { type Client, runScript, serversOf, withinDeadline } from "../redis/connection.ts";
import type { Homes } from "./homes.ts";
import { channelOf, DAEMONS_KEY, formatReadBy, MANIFEST_KEY, originKey, STORE_PREFIX } from "../redis/keys.ts";
import type { BeatReply, BeatRequest } from "../redis/scripts.ts";

const KEYS = [DAEMONS_KEY, MANIFEST_KEY];
/** Longer than a daemon takes to reconnect, however short the lease. */
const MIN_GRACE_MS = 2000;

export interface Beat {
  /** False when we are new, or were taken for dead. */
  readonly wasListed: boolean;
  readonly live: string[];
  /** Those of the live that have not been heard from since Redis changed. Their buckets are kept for them. */
  readonly awaited: string[];
  /** Whether Redis has restarted, failed over or been emptied since the last beat. True at the first. */
  readonly hasRedisChanged: boolean;
}

/** The list of live daemons. Judging one dead is only a guess: safety comes from the fences. */
export class Roster {
  /** The newest manifest that this daemon accepts. */
  readonly manifest: string;
  /** These three are as of the last beat. */
  isRedisFull = false;
  writableFormat = FIRST_FORMAT;
  private storedFormat = FIRST_FORMAT;
  private life = "";
  private readonly client: Client;
  private readonly daemonId: string;
  private readonly wanted: WantedNetwork;
  private readonly place: string;

  constructor(client: Client, daemonId: string, wanted: WantedNetwork, place: string) {
    this.client = client;
    this.daemonId = daemonId;
    this.wanted = wanted;
    this.place = place;
    this.manifest = this.manifestIn(NEWEST_FORMAT);
  }

  /** Throws an InputError unless the store is, or may become, our network's. */
  async admit(logger: Logger): Promise<void> {
    const { client, place } = this;
    const stored = await runScript<string>(client, "setManifest", KEYS, [this.manifestIn(FIRST_FORMAT), ""]);
    const { format, isForeign } = checkManifest(stored, this.wanted, place, "--redis database");
    const manifest = this.manifestIn(format);
    this.storedFormat = format;
    this.writableFormat = format;
    if (stored === manifest) return;
    if (!isForeign) {
      throw new InputError(`${place} was set up by another steinerd build. Choose another --redis database.`);
    }
    const dead = await this.disconnected(await this.listed());
    if ((await runScript<string>(client, "setManifest", KEYS, [manifest, stored, ...dead])) !== manifest) {
      throw new InputError(
        `${place} is in use by another steinerd, on the old network. Stop every one, then use --migrate.`,
      );
    }
    logger.warn({ place }, "adopted the groups of another network");
  }

  listed(): Promise<string[]> {
    return withinDeadline(this.client.hkeys(DAEMONS_KEY));
  }

  async beat(leaseMs: number, peers: readonly string[], dead: readonly string[]): Promise<Beat> {
    const request: BeatRequest = {
      birth: randomBytes(8).toString("hex"),
      life: this.life,
      peers,
      graceMs: Math.max(leaseMs, MIN_GRACE_MS),
      dead,
    };
    const reply = await runScript<BeatReply | string>(
      this.client,
      "heartbeat",
      [...KEYS, originKey(STORE_PREFIX)],
      [
        this.manifest,
        this.daemonId,
        String(leaseMs),
        this.manifestIn(this.storedFormat),
        JSON.stringify(request),
      ],
    );
    if (typeof reply === "string") {
      // Throws for a newer format.
      checkManifest(reply, { ...this.wanted, migrate: true }, this.place, "--redis database");
      throw new InputError(
        `${this.place} now holds the groups of another network. Restart with that network.`,
      );
    }
    const [wasListed, live, awaited, life, isFull, format] = reply;
    this.life = life;
    this.isRedisFull = isFull === 1;
    this.storedFormat = format;
    this.writableFormat = Math.max(format, Math.min(...live.map(formatReadBy)));
    return {
      wasListed: wasListed === 1,
      live: live.sort(),
      awaited: awaited.sort(),
      hasRedisChanged: life !== request.life,
    };
  }

  /** Through `homes`, so that the wanted replicas have the manifest before any has data that needs it. */
  async raiseFormat(format: number, homes: Homes, logger: Logger): Promise<void> {
    if (format <= this.storedFormat) return;
    const values = [this.manifest, this.manifestIn(format)];
    [, this.storedFormat] = await homes.run<[string, number]>(STORE_PREFIX, "raiseFormat", KEYS, values);
    this.writableFormat = this.storedFormat;
    if (this.storedFormat < format) throw formatHeldBack("a write", format);
    logger.info({ format }, "raised the store's format");
  }

  async leave(): Promise<void> {
    await withinDeadline(this.client.hdel(DAEMONS_KEY, this.daemonId));
  }

  /** Those whose channel has no listener, as happens at once after SIGKILL. None, when Redis will not say. */
  async disconnected(ids: readonly string[]): Promise<string[]> {
    if (ids.length === 0) return [];
    const asked = serversOf(this.client, "all").map((server) =>
      server.pubsub("NUMSUB", ...ids.map(channelOf)),
    );
    const replies = await withinDeadline(Promise.all(asked)).catch(() => []);
    return ids.filter(
      (_, at) => replies.length > 0 && replies.every((reply) => Number(reply[2 * at + 1]) === 0),
    );
  }

  private manifestIn(format: number): string {
    return manifestText(this.wanted.fingerprint, format);
  }
}
