import { forEachLink } from "../graph/graph.ts";
import type { Topology } from "../graph/topology.ts";
import type { Network } from "./network.ts";

const LANE_MULTIPLIERS = [0x9e3779b1, 0x85ebca77, 0xc2b2ae3d, 0x27d4eb2f];
const LANE_COUNT = LANE_MULTIPLIERS.length;
const floatBits = new DataView(new ArrayBuffer(8));

/** A 128-bit hash that tells networks apart. It guards against mix-ups, not against forgery. */
class Hash {
  readonly lanes = new Int32Array(LANE_COUNT);

  reset(): this {
    for (let lane = 0; lane < LANE_COUNT; lane++) this.lanes[lane] = lane + 1;
    return this;
  }

  word(word: number): this {
    const { lanes } = this;
    let carry = 0;
    for (let lane = 0; lane < LANE_COUNT; lane++) {
      let bits = Math.imul(lanes[lane] ^ word, LANE_MULTIPLIERS[lane] | 0);
      bits = Math.imul(bits ^ (bits >>> 15), 0x2c1b3c6d);
      carry = ((bits ^ (bits >>> 13)) + carry) | 0;
      lanes[lane] = carry;
    }
    return this;
  }

  float(value: number): this {
    // Adding zero turns -0 into 0.
    floatBits.setFloat64(0, value + 0);
    return this.word(floatBits.getInt32(0)).word(floatBits.getInt32(4));
  }

  text(text: string): this {
    for (let at = 0; at < text.length; at++) this.word(text.charCodeAt(at));
    return this.word(~text.length);
  }

  words(words: Int32Array): this {
    for (let at = 0; at < words.length; at++) this.word(words[at]);
    return this;
  }

  floats(values: Float64Array): this {
    for (let at = 0; at < values.length; at++) this.float(values[at]);
    return this;
  }

  hex(): string {
    return Array.from(this.lanes, (lane) => (lane >>> 0).toString(16).padStart(8, "0")).join("");
  }
}

function startHash(topology: Topology): Hash {
  const kind = topology.kind === "graph" ? "graph" : topology.geometry;
  return new Hash().reset().text(kind).word(topology.nodeCount);
}

/** Identifies a topology, node numbers included: what an index is valid for. 32 hex digits. */
export function topologyFingerprint(topology: Topology): string {
  const hash = startHash(topology);
  if (topology.kind === "points") return hash.floats(topology.x).floats(topology.y).hex();
  return hash.words(topology.firstArc).words(topology.arcHead).floats(topology.arcWeight).hex();
}

/**
 * Identifies ids, links and weights (or points), whatever their order: what stored groups are valid for.
 * 32 hex digits. Stores keep it, so its value for a given network must never change.
 */
export function networkFingerprint({ topology, names }: Network): string {
  const item = new Hash();
  // Each node and link is hashed alone and the hashes are summed, so that order cannot matter.
  const sum = new Int32Array(LANE_COUNT);
  const addItem = (): void => {
    for (let lane = 0; lane < LANE_COUNT; lane++) sum[lane] += item.lanes[lane];
  };

  if (topology.kind === "points") {
    for (let node = 0; node < topology.nodeCount; node++) {
      item.reset().text(names.idOf(node)).float(topology.x[node]).float(topology.y[node]);
      addItem();
    }
    return startHash(topology).words(sum).hex();
  }

  const idHashes = new Int32Array(LANE_COUNT * topology.nodeCount);
  for (let node = 0; node < topology.nodeCount; node++) {
    idHashes.set(item.reset().text(names.idOf(node)).lanes, LANE_COUNT * node);
    addItem();
  }
  forEachLink(topology, (from, to, weight) => {
    for (let lane = 0; lane < LANE_COUNT; lane++) {
      item.lanes[lane] = idHashes[LANE_COUNT * from + lane] + idHashes[LANE_COUNT * to + lane];
    }
    item.float(weight);
    addItem();
  });
  return startHash(topology).words(sum).hex();
}
