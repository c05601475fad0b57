/** The errors that a daemon rightly logs while its store is in trouble. Any other is a defect. */
const STORE_FAILURES = [
  /^a write to the store failed$/,
  /^the store failed; reloading /,
  /^the lease \w+ failed$/,
  /is full \(OOM\)/,
];
const PROGRAMMING_ERRORS = [TypeError, RangeError, ReferenceError, SyntaxError];

export const describeError = (error) => error?.stack ?? String(error);

/** A daemon's logger, which writes to the journal. */
export function journalLogger(journal, daemon) {
  const at = (level) => (first, second) => {
    const [facts, message] = second === undefined ? [{}, first] : [first, second];
    const { err, ...rest } = facts;
    const isExcused = level !== "error" || STORE_FAILURES.some((pattern) => pattern.test(message));
    if (!isExcused || PROGRAMMING_ERRORS.some((kind) => err instanceof kind))
      journal.add({
        type: "defect",
        text: `${daemon} logged "${message}": ${describeError(err ?? JSON.stringify(rest))}`,
      });
    else journal.add({ type: "log", daemon, message, facts: { ...rest, cause: err?.message ?? rest.cause } });
  };
  return { debug() {}, info: at("info"), warn: at("warn"), error: at("error") };
}
