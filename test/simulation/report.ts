// Tells people what went wrong in a round.

const SHOWN_COMPLAINTS = 5;
const SHOWN_EVENTS = 60;

/** JSON, less what only gets in the way of reading. */
const brief = (value) =>
  JSON.stringify(value)
    .replace(/"|~+/g, "")
    .replace(/([0-9a-f]{6})[0-9a-f]{10}/g, "$1");

const titleOf = ({ kind, target, detail }) => [kind, target, detail].filter(Boolean).join(" ");

const DESCRIPTIONS = {
  call: ({ connection, method, params }) => `${connection} > ${method} ${brief(params)}`,
  answer: ({ call: { connection, method, params, ms, result, failure, message = "" } }) =>
    `${connection} < ${method} ${params.group ?? ""} of ${ms.toFixed(1)}: ${failure ? `${failure} ${message}` : brief(result)}`,
  notification: ({ connection, method, params }) => `${connection} < ${method} ${brief(params)}`,
  closed: ({ connection }) => `${connection} closed`,
  fault: (fault) => `FAULT ${titleOf(fault)}`,
  over: ({ fault }) => `OVER ${titleOf(fault)}`,
  loss: ({ safeBeforeMs }) => `LOSS of what was stored from ${safeBeforeMs.toFixed(1)} on`,
  log: ({ daemon, message, facts }) => `${daemon} logs: ${message} ${brief(facts)}`,
  defect: ({ text }) => `DEFECT ${text}`,
  calm: () => "CALM",
};

export const describeEntries = (entries) =>
  entries
    .filter(({ type }) => type in DESCRIPTIONS)
    .map((entry) => `${entry.ms.toFixed(1).padStart(9)} ${DESCRIPTIONS[entry.type](entry)}`);

export const describeComplaint = ({ rule, ms, group, text }) =>
  `${rule} at ${ms.toFixed(1)} ms: ${group ? `${group}: ` : ""}${text}`;

/** The faults up to the first complaint, and the last events that bear on its group. */
export function describeFailure({ seed, round, plan, entries, complaints }) {
  const [first] = complaints;
  const bearsOn = (entry) => {
    const { group = first.group } = (entry.call ?? entry).params ?? entry.facts ?? {};
    return entry.ms <= first.ms && (first.group === undefined || group === first.group);
  };
  const leading = entries.filter(bearsOn);
  const isFault = ({ type }) => type === "fault" || type === "over" || type === "loss";
  return [
    `Round ${round} of seed ${seed} failed, with ${plan.daemonCount} daemons and a lease of ${plan.leaseMs} ms.`,
    ...describeEntries(leading.filter((entry, at) => isFault(entry) || at >= leading.length - SHOWN_EVENTS)),
    ...complaints.slice(0, SHOWN_COMPLAINTS).map(describeComplaint),
    `Replay: npm run simulation -- --seed ${seed} --round ${round} --faults ${plan.faultCount} --trace`,
  ].join("\n");
}
