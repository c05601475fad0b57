import { InputError } from "../../core/protocol/errors.ts";

/** A store starts in this format, and keeps it until something is written that needs a later one. */
export const FIRST_FORMAT = 1;
export const NEWEST_FORMAT = 2;

/** The network that a daemon serves, and whether it may adopt a store that was made for another. */
export interface WantedNetwork {
  readonly networkFingerprint: string;
  /** How its file was understood. */
  readonly networkReading?: string;
  readonly migrate?: boolean;
}

/** Says what a store holds, and alone names its network. The first release knows it only by this exact text. */
export const manifestText = (networkFingerprint: string, format: number): string =>
  JSON.stringify({ product: "steinerd", format, network: networkFingerprint });

function parse(text: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(text));
  } catch {
    return {};
  }
}

/** The format of a stored manifest, or null unless it means the same as `newest` in that format or an earlier. */
export function usableFormat(text: string, newest: string): number | null {
  const [{ product, network, format }, ours] = [parse(text), parse(newest)];
  const isOurs = product === ours.product && network === ours.network;
  return isOurs && isFormat(format) && format <= Number(ours.format) ? format : null;
}

const isFormat = (value: unknown): value is number =>
  Number.isInteger(value) && Number(value) >= FIRST_FORMAT;

export interface Manifest {
  readonly format: number;
  /** Whether the store is another network's, and is to be adopted. */
  readonly isForeign: boolean;
}

/** Refuses a store that would be misread. `flag` is the one that chooses another place. */
export function checkManifest(text: string, wanted: WantedNetwork, place: string, flag: string): Manifest {
  const { product, format, network } = parse(text);
  if (product !== "steinerd" || !isFormat(format)) {
    throw new InputError(
      `${place} has a manifest that is damaged or not steinerd's. Restore a backup, or choose another ${flag}.`,
    );
  }
  if (format > NEWEST_FORMAT) {
    throw new InputError(
      `${place} is in storage format ${format}, and this steinerd reads up to ${NEWEST_FORMAT}. ` +
        `Upgrade steinerd, or choose another ${flag}.`,
    );
  }
  if (network !== wanted.networkFingerprint && !wanted.migrate) {
    throw new InputError(
      `${place} holds the groups of another network (fingerprint ${JSON.stringify(network)}, not ` +
        `"${wanted.networkFingerprint}"). If the network was edited, start once with --migrate to repair the groups ` +
        `onto it. Otherwise start with the network that they were made for, or choose another ${flag}.` +
        ifUnedited(wanted),
    );
  }
  return { format, isForeign: network !== wanted.networkFingerprint };
}

function ifUnedited({ networkReading }: WantedNetwork): string {
  if (networkReading === undefined) return "";
  return (
    " If the file and the flags are the same, an earlier steinerd misread the file's columns, header, comments, units " +
    `or format. It is now read as ${networkReading}. Check that with \`steiner inspect\`, then start once with --migrate.`
  );
}
