import { test } from "uvu";
import * as assert from "uvu/assert";
import { unpack } from "../../../core/formats/text/packed.ts";
import { InputError } from "../../../core/protocol/errors.ts";
import { assertRefused, linksOf, read } from "./support.ts";

/** "a b 1" and "b c 2", as bzip2 packs them. */
const [FIRST, SECOND] = [
  "425a6839314159265359149b019300000259000010400020003000200030cd00c1a5009c5dc914e14240526c064c",
  "425a68393141592653599765d37f00000259000010400010001800200030cd00c1a5009c5dc914e142425d974dfc",
].map((hex) => Buffer.from(hex, "hex"));

test("every stream of a bzip2 file is read", () => {
  assert.equal(linksOf(read(FIRST)), ["a b 1"]);
  assert.equal(linksOf(read(Buffer.concat([FIRST, SECOND]))), ["a b 1", "b c 2"]);
});

test("one that is cut anywhere, or has a wrong byte, is refused", () => {
  const both = Buffer.concat([FIRST, SECOND]);
  for (let length = 7; length < both.length; length++)
    if (length !== FIRST.length)
      assertRefused(both.subarray(0, length), /bzip2 file is truncated or corrupt/);
  for (const at of [11, 20, FIRST.length - 3]) {
    const damaged = Buffer.from(FIRST);
    damaged[at] ^= 16;
    assertRefused(damaged, /bzip2 file is truncated or corrupt/);
  }
});

test("it unpacks no further than the limit", () => {
  const within = (maxBytes) => unpack(FIRST, (cause) => new InputError(cause), maxBytes);
  assert.is(within(6).length, 6);
  assert.throws(() => within(5), /unpacks to more than the limit of 5 bytes/);
});

test.run();
