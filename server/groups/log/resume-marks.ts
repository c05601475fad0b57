/** At least this many of a group's latest diffs stay in its log, for subscribers that resume. */
export const RESUMABLE_DIFFS = 1000;
const VERSIONS_PER_MARK = 128;
/** Renewed holds and keys make records without diffs. Past this many, the kept log is rewritten. */
const MAX_RECORDS_WITHOUT_DIFF = 4 * RESUMABLE_DIFFS;

/** Every diff after `version` is in the log at `sequence` or later. */
export type ResumeMark = [version: number, sequence: number];

/** A sparse index from versions to the log. The diffs themselves stay in the store, not in memory. */
export class ResumeMarks {
  /** Oldest first, and never empty. */
  private readonly marks: ResumeMark[];

  constructor(stored: readonly ResumeMark[] = [[0, 1]]) {
    this.marks = [...stored];
  }

  /** The log may be dropped before this mark. */
  get oldest(): ResumeMark {
    return this.marks[0];
  }

  noteDiff(version: number, sequence: number): void {
    if (version % VERSIONS_PER_MARK !== 0) return;
    this.marks.push([version, sequence + 1]);
    while (this.marks[1][0] <= version - RESUMABLE_DIFFS) this.marks.shift();
  }

  /** Where to start reading for the diffs after a version, or undefined when they are no longer kept. */
  sequenceAfter(version: number): number | undefined {
    return this.marks.findLast((mark) => mark[0] <= version)?.[1];
  }

  /** Whether a few old diffs pin so much log that they should be copied to its end. */
  pinsTooMuch(version: number, sequence: number): boolean {
    const [oldestVersion, oldestSequence] = this.oldest;
    return sequence - oldestSequence - (version - oldestVersion) > MAX_RECORDS_WITHOUT_DIFF;
  }

  toStored(): ResumeMark[] {
    return [...this.marks];
  }
}
