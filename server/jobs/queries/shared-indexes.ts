import type { Topology } from "../../../core/graph/topology.ts";
import {
  type IndexData,
  indexByteLength,
  type NetworkIndex,
  openIndex,
} from "../../../core/index/network-index.ts";
import type { IndexParts } from "./messages.ts";

const dataByIndex = new WeakMap<NetworkIndex, IndexData>();
const partsByIndex = new WeakMap<NetworkIndex, IndexParts>();

/** Opens an index whose data is in shared memory, so that workers can open it too. */
export function openSharedIndex(topology: Topology, data: IndexData): NetworkIndex {
  const index = openIndex(topology, data);
  dataByIndex.set(index, data);
  return index;
}

/** The size of an index from `openSharedIndex`. */
export function bytesOf(index: NetworkIndex): number {
  return indexByteLength(dataByIndex.get(index));
}

/** What to post to a worker. The first call for an index copies its topology, once for all workers. */
export function partsOf(index: NetworkIndex): IndexParts {
  const data = dataByIndex.get(index);
  if (!data) throw new Error("the index was not opened for sharing");
  const parts = partsByIndex.get(index) ?? { topology: shareTopology(index.topology), data };
  partsByIndex.set(index, parts);
  return parts;
}

/** A copy in shared memory. */
export function share<Numbers extends Float64Array | Int32Array>(array: Numbers): Numbers {
  const Kind = array.constructor as new (buffer: SharedArrayBuffer) => Numbers;
  const shared = new Kind(new SharedArrayBuffer(array.byteLength));
  shared.set(array);
  return shared;
}

function shareTopology(topology: Topology): Topology {
  if (topology.kind === "points") return { ...topology, x: share(topology.x), y: share(topology.y) };
  return {
    kind: "graph",
    nodeCount: topology.nodeCount,
    firstArc: share(topology.firstArc),
    arcHead: share(topology.arcHead),
    arcWeight: share(topology.arcWeight),
  };
}
