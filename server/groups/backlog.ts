/** This much JSON is kept for a subscriber that cannot take it yet. Past it, a reset replaces the diffs. */
export const MAX_BACKLOG_LENGTH = 4 * 1024 * 1024;

/** The diffs that one subscriber is owed, as JSON, oldest first. */
export class Backlog {
  /** Those before `takenCount` have gone, and are cut off once they are half. */
  private diffs: string[] = [];
  private takenCount = 0;
  private length = 0;

  get isEmpty(): boolean {
    return this.diffs.length === 0;
  }

  get isOverLimit(): boolean {
    return this.length > MAX_BACKLOG_LENGTH;
  }

  push(json: string): void {
    this.diffs.push(json);
    this.length += json.length;
  }

  /** Missed diffs are bounded by the log, so they do not count toward the limit. */
  appendMissed(missed: readonly string[]): void {
    for (const json of missed) this.diffs.push(json);
  }

  /** Like `appendMissed`, but only before any diff is taken. */
  prependMissed(missed: readonly string[]): void {
    this.diffs = [...missed, ...this.diffs];
  }

  /** Only when it is not empty. */
  take(): string {
    const json = this.diffs[this.takenCount++];
    if (2 * this.takenCount >= this.diffs.length) {
      this.diffs.splice(0, this.takenCount);
      this.takenCount = 0;
    }
    this.length = Math.max(0, this.length - json.length);
    return json;
  }

  clear(): void {
    this.diffs = [];
    this.takenCount = 0;
    this.length = 0;
  }
}
