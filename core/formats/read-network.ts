import type { Network } from "../network/network.ts";
import { quote } from "../network/quote.ts";
import { InputError } from "../protocol/errors.ts";
import { readCoordinateFile } from "./coordinate-file.ts";
import type { Choices, Format } from "./format.ts";
import { dimacs } from "./graphs/dimacs.ts";
import { dot } from "./graphs/dot.ts";
import { gml } from "./graphs/gml.ts";
import { graphml } from "./graphs/graphml.ts";
import { matrixMarket } from "./graphs/matrix-market.ts";
import { pMedian } from "./graphs/p-median.ts";
import { pajek } from "./graphs/pajek.ts";
import { stp } from "./graphs/stp.ts";
import { containerlab } from "./json/containerlab.ts";
import { onos, ryu } from "./json/controllers.ts";
import { edgeList } from "./json/edge-list.ts";
import { ietf } from "./json/ietf.ts";
import { nodeLink, yamlLinks } from "./json/node-link.ts";
import { brite } from "./networks/brite.ts";
import { caida } from "./networks/caida.ts";
import { inet } from "./networks/inet.ts";
import { ndnsim } from "./networks/ndnsim.ts";
import { repetita } from "./networks/repetita.ts";
import { rocketfuel } from "./networks/rocketfuel.ts";
import { sndlib } from "./networks/sndlib.ts";
import { linkList, measuredPairs } from "./tables/link-list.ts";
import { matrix } from "./tables/matrix.ts";
import { pointList } from "./tables/point-list.ts";
import { Source } from "./text/source.ts";
import { tsplib } from "./tsplib/tsplib.ts";
import { refuseBySignature, refuseNeighbourLists } from "./unsupported.ts";

/** The first that matches reads the file, so the most distinctive come first. These have an opening of their own. */
const SIGNED_FORMATS: readonly Format[] = [
  graphml,
  sndlib,
  dot,
  gml,
  onos,
  ryu,
  ietf,
  containerlab,
  nodeLink,
  yamlLinks,
  matrixMarket,
  pajek,
  repetita,
  ndnsim,
  rocketfuel,
  brite,
  stp,
  tsplib,
];
/** These are told by the shape of their rows. */
const PLAIN_FORMATS: readonly Format[] = [
  edgeList,
  dimacs,
  caida,
  inet,
  pMedian,
  matrix,
  pointList,
  linkList,
  measuredPairs,
];
const FORMATS = [...SIGNED_FORMATS, ...PLAIN_FORMATS];

export const FORMAT_NAMES: readonly string[] = FORMATS.map(({ name }) => name);

/** The flag for each choice, with its help. */
export const CHOICE_FLAGS: Readonly<Record<keyof Choices, readonly [flag: string, help: string]>> = {
  weight: ["--weight", "the column or attribute that holds the weights; also hops, or on a map great-circle"],
  delay: ["--delay", "the one that holds the one-way delays (default: a usual name, such as latency)"],
  capacity: ["--capacity", "the one that holds the capacities (default: a usual name, such as bandwidth)"],
  tags: ["--tags", "the one that holds the tags (default: a usual name, such as affinity)"],
  fromColumn: [
    "--from-column",
    "the heading, number or JSON key of a link's one end (default: told by the headings)",
  ],
  toColumn: ["--to-column", "the same for its other end"],
};
export const CHOICE_NAMES = Object.keys(CHOICE_FLAGS) as (keyof Choices)[];

/** Just the choices, of options that hold more. */
export const choicesIn = (options: Choices): Choices =>
  Object.fromEntries(
    CHOICE_NAMES.filter((name) => options[name] !== undefined).map((name) => [name, options[name]]),
  );

export interface ReadOptions extends Choices {
  /** Only for messages: formats are told by content. */
  readonly fileName?: string;
  /** One of FORMAT_NAMES. */
  readonly format?: string;
  /** A second file, with positions for a graph's nodes. */
  readonly coordinates?: { readonly bytes: Uint8Array; readonly fileName?: string };
}

function formatNamed(name: string): Format {
  const format = FORMATS.find((candidate) => candidate.name === name.toLowerCase());
  if (format) return format;
  throw new InputError(`there is no format ${quote(name)}; the formats are ${FORMAT_NAMES.join(", ")}`);
}

function detectFormat(source: Source, choices: Choices): Format {
  const hasEnds = choices.fromColumn !== undefined;
  const signed = SIGNED_FORMATS.find((candidate) => candidate.matches(source));
  if (signed) return hasEnds && [onos, ryu].includes(signed) ? nodeLink : signed;
  refuseBySignature(source);
  if (/^\s*(\{\s*"|\[\s*[[{]|graph\s*\[\s)/i.test(source.text))
    throw source.error("this looks like JSON or GML, but holds no graph");
  const format = hasEnds ? linkList : PLAIN_FORMATS.find((candidate) => candidate.matches(source));
  if (format === matrix) refuseNeighbourLists(source);
  if (format) return format;
  throw source.error(
    'the rows could be points or links; add the header "id,x,y" or "from,to,weight", or give --format points or links',
  );
}

function checkChoices(source: Source, { name, names }: Format, choices: Choices): void {
  for (const choice of CHOICE_NAMES.filter((one) => choices[one] !== undefined)) {
    const isEnd = choice.endsWith("Column");
    if (names === "ends" || (names === "attributes" && !isEnd)) continue;
    const lacked = isEnd
      ? "columns to choose the ends from"
      : `named ${choice === "weight" ? "weights" : "attributes"}`;
    throw source.error(`the ${name} format has no ${lacked}; leave out ${CHOICE_FLAGS[choice][0]}`);
  }
}

/** Reads a network file. A fault is an InputError that names the file, the line and the cause. */
export function readNetwork(bytes: Uint8Array, options: ReadOptions = {}): Network {
  const source = new Source(bytes, options.fileName ?? "the network file");
  if (!/\S/.test(source.text)) throw source.error("the file is empty");
  const choices = choicesIn(options);
  if ((choices.fromColumn === undefined) !== (choices.toColumn === undefined))
    throw source.error("give both --from-column and --to-column, or neither");
  const format = options.format === undefined ? detectFormat(source, choices) : formatNamed(options.format);
  checkChoices(source, format, choices);
  const parts = format.read(source, choices);
  const reading = `${format.name}: ${source.reading.join("; ") || "ids and weights as the format has them"}`;
  const network = { ...parts, format: format.name, reading, warnings: source.warnings };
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
