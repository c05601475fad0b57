// One peer a line, with the times in seconds at which it was up: "peer count start end start end ...".

import { sampleRows } from "../formats/tables/table.ts";
import { type Delimiter, isNumeric } from "../formats/text/row.ts";
import { scanTable } from "../formats/text/scan-rows.ts";
import type { Source } from "../formats/text/source.ts";
import { randomBelow, seededRandom } from "../graph/random.ts";
import { quote } from "../network/quote.ts";
import type { MemberEvent } from "./workload.ts";

const GROUP = "peers";
/** Blanks come first, since the usual files mix tabs and spaces. */
const DELIMITERS: readonly Delimiter[] = [" ", ";", ",", "|"];

/** Undefined unless some row is a peer with its periods. */
export function availabilityDelimiter(source: Source): Delimiter | undefined {
  const isPeer = (fields: readonly string[]) => fields.length >= 4 && fields.slice(1).every(isNumeric);
  return DELIMITERS.find((delimiter) => sampleRows(source, delimiter).some(({ fields }) => isPeer(fields)));
}

/** Each peer sits at a node drawn by the seed, and holds it while it is up. */
export function readAvailability(
  source: Source,
  delimiter: Delimiter,
  island: Int32Array,
  seed: number,
): MemberEvent[] {
  const random = seededRandom(seed);
  const lineByPeer = new Map<string, number>();
  const events: MemberEvent[] = [];
  scanTable(source, delimiter, 1, (row) => {
    const holder = row.field(0);
    if (holder === "") throw row.error("the peer's name is missing");
    const earlierLine = lineByPeer.get(holder);
    if (earlierLine) throw row.error(`the peer ${quote(holder)} is also on line ${earlierLine}`);
    lineByPeer.set(holder, row.line);
    const periodCount = row.integer(1, "count of periods", 0, 1e9);
    if (row.count !== 2 + 2 * periodCount) {
      throw row.error(
        `the count ${periodCount} calls for ${2 * periodCount} times, but ${row.count - 2} follow`,
      );
    }
    const node = island[randomBelow(random, island.length)];
    for (let column = 2, previous = -Infinity; column < row.count; column++) {
      const seconds = row.number(column, "time");
      if (seconds < previous)
        throw row.error(`the time ${seconds} follows ${previous}; a peer's times must not fall`);
      previous = seconds;
      events.push({
        timeMs: 1000 * seconds,
        group: GROUP,
        action: column % 2 === 0 ? "join" : "leave",
        node,
        holder,
      });
    }
  });
  return events;
}
