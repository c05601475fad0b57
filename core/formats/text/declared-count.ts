import type { Source } from "./source.ts";

/** Refuses a file that has more or fewer rows of a kind than it says on `line`. */
export function checkCount(
  source: Source,
  what: string,
  declared: number,
  found: number,
  line: number,
): void {
  if (found === declared) return;
  const advice = found < declared ? "it may be truncated" : "correct the count";
  throw source.error(`the file declares ${declared} ${what} but has ${found}; ${advice}`, line);
}

/** Counts cannot show a cut inside the last number of a format that has no end mark. */
export function warnOfOpenEnd(source: Source): void {
  if (/\d/.test(source.text.slice(-1))) {
    source.warnings.push(`${source.fileName} has no final line end, so its last number may be cut short`);
  }
}
