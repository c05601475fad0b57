import { resized } from "../../graph/lists.ts";
import { InputError } from "../../protocol/errors.ts";

/** About 2 GB of meetings. */
const MOST_MEETINGS = 150_000_000;

/**
 * Each meeting has a host, the one of its two sets with the higher number, which is the first to end, and a
 * guest. On a doubling metric a set hosts a bounded number of meetings.
 */
export interface MeetingLists {
  /** Set s hosts the meetings from firstMeeting[s] up to firstMeeting[s + 1]. */
  readonly firstMeeting: Int32Array;
  /** By meeting. */
  readonly meetingGuest: Int32Array;
  /** The low byte of its first level: see `unwrapLevel`. */
  readonly meetingLevelByte: Uint8Array;
  /** d(leaders) + radius + radius, rounded up, in units of the first level's scale so that it cannot overflow. */
  readonly meetingEstimateInScales: Float32Array;

  /** The same meetings seen by their guests. Set s has the visits from firstVisit[s] up to firstVisit[s + 1]. */
  readonly firstVisit: Int32Array;
  /** By visit; rising within each guest. */
  readonly visitHost: Int32Array;
  readonly visitLevelByte: Uint8Array;
}

/** Collects meetings, host by host in rising order. */
export class MeetingListsBuilder {
  count = 0;
  readonly firstMeeting: Int32Array;
  guest: Int32Array;
  levelByte: Uint8Array;
  private estimateInScales: Float32Array;

  constructor(setCount: number) {
    // Generous, because pages that are never written take no memory, whereas growing copies everything.
    const capacity = 24 * setCount + 16;
    this.firstMeeting = new Int32Array(setCount + 1);
    this.guest = new Int32Array(capacity);
    this.levelByte = new Uint8Array(capacity);
    this.estimateInScales = new Float32Array(capacity);
  }

  add(guest: number, level: number, estimateInScales: number): void {
    if (this.count === MOST_MEETINGS) {
      throw new InputError(
        "the index would need over 2 GB of meetings; choose a larger epsilon or a smaller network",
      );
    }
    if (this.count === this.guest.length) this.resize(Math.min(2 * this.count, MOST_MEETINGS));
    const nearest = Math.fround(estimateInScales);
    this.guest[this.count] = guest;
    this.levelByte[this.count] = level;
    this.estimateInScales[this.count] = nearest < estimateInScales ? nearest * (1 + 2 ** -23) : nearest;
    this.count++;
  }

  /** Gives the meetings added since the last call to this host. */
  closeHost(host: number): void {
    this.firstMeeting[host + 1] = this.count;
  }

  finish(): MeetingLists {
    this.resize(this.count);
    const { count, firstMeeting, guest, levelByte } = this;
    const setCount = firstMeeting.length - 1;
    const firstVisit = new Int32Array(setCount + 1);
    for (let meeting = 0; meeting < count; meeting++) firstVisit[guest[meeting]]++;
    for (let set = 0; set < setCount; set++) firstVisit[set + 1] += firstVisit[set];
    const visitHost = new Int32Array(count);
    const visitLevelByte = new Uint8Array(count);
    for (let host = setCount - 1; host >= 0; host--) {
      for (let meeting = firstMeeting[host]; meeting < firstMeeting[host + 1]; meeting++) {
        const visit = --firstVisit[guest[meeting]];
        visitHost[visit] = host;
        visitLevelByte[visit] = levelByte[meeting];
      }
    }
    return {
      firstMeeting,
      meetingGuest: guest,
      meetingLevelByte: levelByte,
      meetingEstimateInScales: this.estimateInScales,
      firstVisit,
      visitHost,
      visitLevelByte,
    };
  }

  private resize(capacity: number): void {
    this.guest = resized(this.guest, capacity);
    this.estimateInScales = resized(this.estimateInScales, capacity);
    this.levelByte = resized(this.levelByte, capacity);
  }
}
