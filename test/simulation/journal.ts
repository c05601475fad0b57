import { createHash } from "node:crypto";

/** Far less than anything takes, so that it only breaks ties. */
const INSTANT_MS = 1e-4;

/**
 * All that happened in a round, by the true time. No two entries have the same `ms`.
 *
 * | `type` | Is |
 * | --- | --- |
 * | `call` | A request. It gains `doneMs`, and a `result` or a `failure`: a reason, a code or `CLOSED` |
 * | `answer` | The end of its `call` |
 * | `notification` | A `method` and `params`, as a client read them |
 * | `closed` | The end of a client's `connection` |
 * | `fault`, `over` | The start of a fault, which gains `endMs`, and its end |
 * | `loss` | The store may have lost what it took from `safeBeforeMs` on |
 * | `restart` | The store has restarted, and shows that it lost nothing |
 * | `log` | A daemon's warning or error |
 * | `defect` | An exception or a logged error that no fault excuses |
 * | `calm` | The faults are over and the system has had its time to settle |
 * | `probe` | After that: the calls of a `dryRun` and its `update`, and the reads `before` and `after` them |
 */
export class Journal {
  entries = [];
  #seen = createHash("sha256");

  constructor(loop) {
    this.loop = loop;
  }

  /** Of all the text that clients read, and when. */
  get digest() {
    return this.#seen.copy().digest("hex");
  }

  now() {
    this.loop.nowMs += INSTANT_MS;
    return this.loop.nowMs;
  }

  add(entry) {
    entry.ms = this.now();
    this.entries.push(entry);
    return entry;
  }

  noteRead(client, text) {
    this.#seen.update(`${client} ${Math.round(this.loop.nowMs)} ${text}\n`);
  }
}
