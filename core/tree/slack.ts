/** Whether links of weight `current` are worth replacing by links of weight `proposed`. */
export type SavingTest = (current: number, proposed: number) => boolean;

/** Keeps rounding from passing as a saving when the slack is zero. */
export const ROUNDING_MARGIN = 1e-12;

export function savingTest(slack: number): SavingTest {
  if (!(slack >= 0 && slack < Infinity)) throw new RangeError(`slack must be 0 or more, not ${slack}`);
  const factor = 1 + slack + ROUNDING_MARGIN;
  return (current, proposed) => current > proposed * factor;
}
