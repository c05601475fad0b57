// The network as registers. A subject is a node's id or a link's name, and an accepted update sets some of its fields.
import { linkName } from "../../../faults/grid.ts";

/** As a subject has them while it is missing, and when it is new. A null `delay` follows the weight. */
export const BLANK_NODE = { exists: false, down: false, drain: false, label: null };
export const BLANK_LINK = {
  weight: undefined,
  down: false,
  drain: false,
  delay: null,
  capacity: null,
  tags: "",
};

export const endsOf = (name) => name.split(" ");
export const isLink = (subject) => subject.includes(" ");
export const nameOf = ({ from, to }) => linkName(from, to);

/** `known` is for a subject that has ever been there, and so may be removed again. */
export function fieldsInFile(subject, { nodes, weights }) {
  if (isLink(subject)) return { ...BLANK_LINK, weight: weights.get(subject), known: weights.has(subject) };
  return { ...BLANK_NODE, exists: nodes.includes(subject), known: nodes.includes(subject) };
}

/** By subject, the fields that an update leaves set. `linkNames` are all that may ever exist. */
export function settingsOf({ nodes = [], links = [] }, linkNames) {
  const settings = new Map();
  const set = (subject, fields) => settings.set(subject, { ...settings.get(subject), ...fields });
  for (const { id, remove, ...fields } of nodes) {
    set(id, remove ? BLANK_NODE : { ...fields, exists: true, known: true });
    if (remove) for (const name of linkNames) if (endsOf(name).includes(id)) set(name, BLANK_LINK);
  }
  for (const { from, to, remove, tags, ...fields } of links)
    set(
      linkName(from, to),
      remove ? BLANK_LINK : { ...fields, ...(tags && { tags: tags.join() }), known: true },
    );
  return settings;
}
