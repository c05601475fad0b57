import type { Logger } from "pino";
import { joinRuns, unpackTexts } from "../payload.ts";
import type { Snapshot } from "../store.ts";
import type { GroupIndex, Place } from "./log-index.ts";
import type { SegmentedLog } from "./segmented-log.ts";

/** Reads groups out of the log, and reports the damage that it meets. */
export class GroupReader {
  /** The bases of the segments found damaged and not yet kept aside. */
  private readonly damagedSegments = new Set<number>();

  constructor(
    private readonly log: SegmentedLog,
    private readonly logger: Logger,
  ) {}

  /** Null when it is damaged. */
  snapshot(group: string, place: Place): Snapshot | null {
    const texts = this.read(group, [place]);
    return texts && { sequence: place.sequence, text: texts[0][0] };
  }

  /** Null when one of them is damaged or no longer kept. */
  records(group: string, index: GroupIndex, from: number): string[] | null {
    const places = index.runsFrom(from);
    if (places.length > 0 && places[0].sequence > from) return null;
    const runs = this.read(group, places)?.map((records, at) => ({ first: places[at].sequence, records }));
    return runs ? joinRuns(runs, from, index.last) : null;
  }

  async keepDamageAside(): Promise<void> {
    for (const base of this.damagedSegments) {
      const copy = await this.log.keepSegmentAside(base);
      this.damagedSegments.delete(base);
      this.logger.error({ copy }, "a damaged part of the log was kept aside");
    }
  }

  private read(group: string, places: readonly Place[]): string[][] | null {
    const texts: string[][] = [];
    this.log.read(places).forEach((payload, at) => {
      if (payload !== null) texts.push(unpackTexts(payload));
      else this.damagedSegments.add(this.log.baseOf(places[at].address));
    });
    if (texts.length === places.length) return texts;
    this.logger.error({ group }, "a group's stored data fails its checksum");
    return null;
  }
}
