import { distance } from "fastest-levenshtein";
import { countBefore } from "../graph/lists.ts";

/** A mistyped name must not stall the daemon, so both the names compared and their lengths are bounded. */
const MAX_CANDIDATES = 2000;
const MAX_COMPARED_LENGTH = 64;

/** Letter case, accents and punctuation are what people get wrong first. */
function fold(name: string): string {
  const short = name.slice(0, MAX_COMPARED_LENGTH).toLowerCase();
  return short.normalize("NFD").replace(/[\p{M}\p{P}\p{S}\s]/gu, "") || short;
}

/** All ids, or of very many those that sort near the name in one of its usual spellings. */
function candidates(name: string, ids: readonly string[]): Iterable<string> {
  if (ids.length <= MAX_CANDIDATES) return ids;
  const lower = name.toLowerCase();
  const spellings = new Set([
    name,
    lower,
    fold(name),
    name.toUpperCase(),
    name.charAt(0).toUpperCase() + lower.slice(1),
  ]);
  const reach = Math.floor(MAX_CANDIDATES / spellings.size / 2);
  return new Set(
    [...spellings].flatMap((spelling) => {
      const position = countBefore(ids.length, (at) => ids[at] < spelling);
      return ids.slice(Math.max(0, position - reach), position + reach);
    }),
  );
}

/** Up to `limit` ids that `name` may be a slip for, best first. A long list of ids should be sorted. */
export function nearestNames(name: string, ids: readonly string[], limit: number): string[] {
  const wanted = fold(name);
  const maxEdits = Math.max(2, Math.floor(wanted.length / 3));
  const near: { id: string; edits: number }[] = [];
  for (const id of candidates(name.slice(0, MAX_COMPARED_LENGTH), ids)) {
    const folded = fold(id);
    let edits = distance(wanted, folded);
    if (wanted.length >= 3) {
      // People type a city and leave out the router's number, which ranks just below a whole match.
      const partEdits = folded.includes(wanted) ? 0 : distance(wanted, folded.slice(0, wanted.length));
      if (partEdits <= wanted.length / 3) edits = Math.min(edits, partEdits + 0.5);
    }
    if (edits <= maxEdits) near.push({ id, edits });
  }
  near.sort((first, second) => first.edits - second.edits);
  return near
    .slice(0, limit)
    .filter(({ edits }) => edits <= near[0].edits + 1)
    .map(({ id }) => id);
}
