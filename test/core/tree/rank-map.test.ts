import { test } from "uvu";
import * as assert from "uvu/assert";
import { randomBelow, seededRandom } from "../../../core/graph/random.ts";
import { RankMap } from "../../../core/tree/forest/rank-map.ts";

test("successors and predecessors equal those of a sorted list", () => {
  const random = seededRandom(1);
  for (const rankCount of [1, 31, 32, 33, 1024, 1025, 40_000, 2 ** 30]) {
    const map = new RankMap(rankCount);
    const pool = [0, rankCount - 1, ...Array.from({ length: 80 }, () => randomBelow(random, rankCount))];
    const present = new Set();
    for (let step = 0; step < 1000; step++) {
      const rank = pool[randomBelow(random, pool.length)];
      if (present.delete(rank)) map.delete({ rank });
      else {
        present.add(rank);
        map.add({ rank });
      }
      const sorted = [...present].sort((a, b) => a - b);
      for (const query of [rank, rank + 1, randomBelow(random, rankCount), rankCount]) {
        assert.is(
          map.atOrAfter(query)?.rank,
          sorted.find((other) => other >= query),
        );
        assert.is(
          map.atOrBefore(query - 1)?.rank,
          sorted.findLast((other) => other < query),
        );
      }
    }
  }
});

test.run();
