import { buildIndex } from "../../../core/index/network-index.ts";

/** Index rebuilds that end only when the test says so. */
export class HeldBuilds {
  startedCount = 0;
  pending = new Set();

  buildIndex = (graph, signal) =>
    new Promise((resolve, reject) => {
      const abort = () => {
        this.pending.delete(finish);
        reject(signal.reason);
      };
      const finish = () => {
        this.pending.delete(finish);
        signal.removeEventListener("abort", abort);
        resolve(buildIndex(graph));
      };
      this.startedCount++;
      this.pending.add(finish);
      signal.addEventListener("abort", abort);
    });

  /** Ends the builds under way, and tells whether the groups have nothing left to do. */
  settle(groups) {
    for (const finish of [...this.pending]) finish();
    return groups.owned.isSettled;
  }
}
