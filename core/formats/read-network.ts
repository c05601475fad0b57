import type { Network } from "../network/network.ts";
import { quote } from "../network/quote.ts";
import { InputError } from "../protocol/errors.ts";
import { readCoordinateFile } from "./coordinate-file.ts";
import type { Format } from "./format.ts";
import { brite } from "./graphs/brite.ts";
import { dimacs } from "./graphs/dimacs.ts";
import { gml } from "./graphs/gml.ts";
import { graphml } from "./graphs/graphml.ts";
import { inet } from "./graphs/inet.ts";
import { nodeLink } from "./graphs/node-link.ts";
import { pMedian } from "./graphs/p-median.ts";
import { stp } from "./graphs/stp.ts";
import { linkList, measuredPairs } from "./tables/link-list.ts";
import { matrix } from "./tables/matrix.ts";
import { pointList } from "./tables/point-list.ts";
import { Source } from "./text/source.ts";
import { tsplib } from "./tsplib/tsplib.ts";

/** The first that matches reads the file, so the most distinctive come first. */
const FORMATS: readonly Format[] = [
  graphml,
  gml,
  nodeLink,
  brite,
  stp,
  tsplib,
  dimacs,
  inet,
  pMedian,
  matrix,
  pointList,
  linkList,
  measuredPairs,
];

export const FORMAT_NAMES: readonly string[] = FORMATS.map(({ name }) => name);

export interface ReadOptions {
  /** Only for messages: formats are told by content. */
  readonly fileName?: string;
  /** One of FORMAT_NAMES. */
  readonly format?: string;
  /** The column or attribute that holds the weights. */
  readonly weight?: string;
  /** A second file, with positions for a graph's nodes. */
  readonly coordinates?: { readonly bytes: Uint8Array; readonly fileName?: string };
}

function formatNamed(name: string): Format {
  const format = FORMATS.find((candidate) => candidate.name === name.toLowerCase());
  if (format) return format;
  throw new InputError(`there is no format ${quote(name)}; the formats are ${FORMAT_NAMES.join(", ")}`);
}

function detectFormat(source: Source): Format {
  const isMarkup = /^\s*(<[?!a-z]|\{\s*"|\[\s*[[{]|graph\s*\[\s)/i.test(source.text);
  if (isMarkup && ![graphml, gml, nodeLink].some((candidate) => candidate.matches(source))) {
    throw source.error(
      "this looks like XML, HTML, JSON or GML, but holds no GraphML, node-link or GML graph",
    );
  }
  const format = FORMATS.find((candidate) => candidate.matches(source));
  if (format) return format;
  throw source.error(
    'the rows could be points or links; add the header "id,x,y" or "from,to,weight", or give --format points or links',
  );
}

/** Reads a network file. A fault is an InputError that names the file, the line and the cause. */
export function readNetwork(bytes: Uint8Array, options: ReadOptions = {}): Network {
  const source = new Source(bytes, options.fileName ?? "the network file");
  if (!/\S/.test(source.text)) throw source.error("the file is empty");
  const format = options.format === undefined ? detectFormat(source) : formatNamed(options.format);
  if (options.weight !== undefined && !format.hasNamedWeights) {
    throw source.error(`the ${format.name} format has no named weights; leave out --weight`);
  }
  const network = { ...format.read(source, options.weight), format: format.name, warnings: source.warnings };
  if (!options.coordinates) return network;

  if (network.topology.kind === "points")
    throw source.error("points have their own positions; leave out --coordinates");
  const positions = new Source(
    options.coordinates.bytes,
    options.coordinates.fileName ?? "the coordinates file",
  );
  const coordinates = readCoordinateFile(positions, network.names);
  return { ...network, coordinates, warnings: [...source.warnings, ...positions.warnings] };
}
