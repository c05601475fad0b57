import { Source } from "../formats/text/source.ts";
import { availabilityDelimiter, readAvailability } from "./availability-trace.ts";
import { findEventTable, readEventTable } from "./event-table.ts";
import type { Nodes, Workload } from "./workload.ts";

/** Reads either kind of trace, told by content. Events of one time keep the file's order. */
export function readTrace(bytes: Uint8Array, fileName: string, nodes: Nodes, seed: number): Workload {
  const source = new Source(bytes, fileName);
  const table = findEventTable(source);
  const delimiter = table ? undefined : availabilityDelimiter(source);
  if (!table && !delimiter) {
    throw source.error(
      'this is not a trace: expected rows of "time,group,action,node", or of "peer count start end start end ..."',
    );
  }
  const events = [
    ...(table ? readEventTable(table, nodes.names) : []),
    ...(delimiter ? readAvailability(source, delimiter, nodes.largestIsland, seed) : []),
  ].sort((first, second) => first.timeMs - second.timeMs);
  if (events.length === 0) throw source.error("the trace has no events");
  return {
    groups: [...new Set(events.map(({ group }) => group))],
    events: events.map((event) => ({ ...event, timeMs: event.timeMs - events[0].timeMs })),
    warnings: source.warnings,
  };
}
