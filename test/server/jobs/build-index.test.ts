import { deepStrictEqual, rejects } from "node:assert";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { readNetwork } from "../../../core/formats/read-network.ts";
import { writeNetwork } from "../../../core/formats/write-network.ts";
import { packIndex } from "../../../core/index/file/index-file.ts";
import { buildIndexData } from "../../../core/index/network-index.ts";
import { networkFingerprint } from "../../../core/network/fingerprint.ts";
import { generateNetwork } from "../../../core/simulation/generators/generate.ts";
import { buildIndexInWorker } from "../../../server/jobs/index/build-index.ts";
import { loadNetwork } from "../../../server/startup/load-network.ts";
import { networkFile } from "../../support/daemon.ts";

const ring = generateNetwork("ring", { nodeCount: 50_000 });
const never = new AbortController().signal;

test("workers build the same bytes as one thread, in shared memory", async () => {
  const { bytes, data } = await buildIndexInWorker(ring.topology);
  assert.instance(data.hierarchy.parent.buffer, SharedArrayBuffer);
  assert.is(Buffer.compare(bytes, packIndex(ring.topology, buildIndexData(ring.topology))), 0);
});

test("a build can be aborted", async () => {
  const stop = new AbortController();
  const build = buildIndexInWorker(ring.topology, { signal: stop.signal, onProgress: () => stop.abort() });
  await rejects(build, { name: "AbortError" });
});

test("a large file is parsed in a worker, to the same network or the same error", async () => {
  const named = Array.from({ length: 20_000 }, (_, at) => `node${at} node${at + 1} 2`);
  for (const lines of [[writeNetwork(ring)], named]) {
    const expected = readNetwork(Buffer.from(lines.join("\n")));
    const loaded = await loadNetwork({ network: networkFile(lines) }, never);
    deepStrictEqual(loaded, { network: expected, fingerprint: networkFingerprint(expected) });
  }
  const bad = loadNetwork({ network: networkFile([...named, "a b -1"]) }, never);
  await rejects(bad, { name: "InputError", message: /20001.*negative/ });
});

test.run();
