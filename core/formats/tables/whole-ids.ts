// pandas writes a column of whole numbers as 1.0, 2.0 once it has had a gap, and leaves the other as 1, 2.
import { type NodeNames, plainNumber } from "../../network/node-names.ts";
import { quote } from "../../network/quote.ts";

const DECIMAL = /^(\d+)[.,](\d+)$/;

/** "1" for "1.0". */
export const asWhole = (id: string): string => id.replace(/^(\d+)[.,]0+$/, "$1");

/** Warns if some id is there both as "1" and as "1.0". Tells whether they are one node, as `mayMerge` allows. */
export function checkWholeIds(names: NodeNames, warnings: string[], mayMerge = false): boolean {
  let twin: string | undefined;
  let hasFraction = false;
  for (const id of names.listedIds) {
    const [, whole, fraction] = DECIMAL.exec(id) ?? [];
    if (whole === undefined) continue;
    if (Number(fraction) > 0) hasFraction = true;
    else if (names.find(whole) >= 0) twin ??= id;
  }
  if (twin === undefined) return false;
  // Beside "1.1", "1.0" is a name in its own right.
  const isMerged = mayMerge && !hasFraction;
  const both = `${quote(asWhole(twin))} and ${quote(twin)}`;
  warnings.push(
    isMerged
      ? `took ids such as ${both} for one node`
      : `the ids ${both} are two nodes; if they are one, spell them alike`,
  );
  return isMerged;
}

/** A gap in such a column may also be written as "NaN", or a number as "1E+03". */
export function warnOfStrayId({ listedIds }: NodeNames, warnings: string[]): void {
  // Numbers are listed first.
  const [number, last] = listedIds.slice(-2);
  if (listedIds.length > 4 && plainNumber(number) >= 0 && plainNumber(last) < 0)
    warnings.push(`${quote(last)} is the only id that is no whole number; it is a node of its own`);
}
