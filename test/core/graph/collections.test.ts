import fc from "fast-check";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { ExactSum } from "../../../core/graph/exact-sum.ts";
import { MinHeap } from "../../../core/graph/min-heap.ts";
import { PrefixSums } from "../../../core/graph/prefix-sums.ts";

const check = (arbitrary, holds) => fc.assert(fc.property(arbitrary, holds), { seed: 1, numRuns: 300 });

test("an exact sum is the correctly rounded total at every step", () => {
  const term = fc.tuple(fc.integer({ min: -9, max: 9 }), fc.constantFrom(0, 1, 52, 53, 54, 105, 106, 200));
  check(fc.array(term, { maxLength: 30 }), (terms) => {
    const sum = new ExactSum();
    let total = 0n;
    for (const [digit, exponent] of terms) {
      sum.add(digit * 2 ** exponent);
      total += BigInt(digit) << BigInt(exponent);
      assert.is(sum.value, Number(total));
    }
  });
});

test("a heap gives its items back in order of priority", () => {
  check(fc.array(fc.nat(50), { maxLength: 200, size: "max" }), (priorities) => {
    const heap = new MinHeap();
    for (const [item, priority] of priorities.entries()) heap.push(item, priority);
    const popped = priorities.map(() => priorities[heap.pop()]);
    assert.equal(
      popped,
      priorities.toSorted((a, b) => a - b),
    );
  });
});

test("prefix sums equal plain sums", () => {
  check(fc.array(fc.integer({ min: -9, max: 9 })), (amounts) => {
    const sums = new PrefixSums(amounts.length);
    for (const [position, amount] of amounts.entries()) sums.add(position, amount);
    for (let end = 0; end <= amounts.length + 1; end++) {
      assert.is(
        sums.sumBefore(end),
        amounts.slice(0, end).reduce((sum, amount) => sum + amount, 0),
      );
    }
  });
});

test.run();
