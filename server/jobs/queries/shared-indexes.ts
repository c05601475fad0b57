import type { Topology } from "../../../core/graph/topology.ts";
import { type IndexData, type NetworkIndex, openIndex } from "../../../core/index/network-index.ts";
import type { IndexParts } from "./messages.ts";

const dataByIndex = new WeakMap<NetworkIndex, IndexData>();
const partsByIndex = new WeakMap<NetworkIndex, IndexParts>();

/** Opens an index whose data is in shared memory, so that workers can open it too. */
export function openSharedIndex(topology: Topology, data: IndexData): NetworkIndex {
  const index = openIndex(topology, data);
  dataByIndex.set(index, data);
  return index;
}

/** What to post to a worker. The first call for an index copies its topology, once for all workers. */
export function partsOf(index: NetworkIndex): IndexParts {
  const data = dataByIndex.get(index);
  if (!data) throw new Error("the index was not opened for sharing");
  const parts = partsByIndex.get(index) ?? { topology: shareTopology(index.topology), data };
  partsByIndex.set(index, parts);
  return parts;
}

export function shareFloats(array: Float64Array): Float64Array {
  const shared = new Float64Array(new SharedArrayBuffer(array.byteLength));
  shared.set(array);
  return shared;
}

function shareIntegers(array: Int32Array): Int32Array {
  const shared = new Int32Array(new SharedArrayBuffer(array.byteLength));
  shared.set(array);
  return shared;
}

function shareTopology(topology: Topology): Topology {
  if (topology.kind === "points")
    return { ...topology, x: shareFloats(topology.x), y: shareFloats(topology.y) };
  return {
    kind: "graph",
    nodeCount: topology.nodeCount,
    firstArc: shareIntegers(topology.firstArc),
    arcHead: shareIntegers(topology.arcHead),
    arcWeight: shareFloats(topology.arcWeight),
  };
}
