// The network as daemons report it, in the terms of `settings.ts`.
import { PossibleNetwork } from "./possible.ts";
import { BLANK_LINK, BLANK_NODE, fieldsInFile, isLink, nameOf } from "./settings.ts";

/** From the result of `network.changes`. */
export function networkOf({ nodes = [], links }, { file, linkNames }) {
  const fields = new Map();
  for (const { id, removed, down, drain, label = null } of nodes)
    fields.set(id, removed ? BLANK_NODE : { exists: true, down, drain, label });
  for (const link of links) {
    const { removed, weight, down, drain = false, delay = null, capacity = null, tags = [] } = link;
    fields.set(
      nameOf(link),
      removed ? BLANK_LINK : { weight, down, drain, delay, capacity, tags: tags.join() },
    );
  }
  return new PossibleNetwork(linkNames, (subject, field) => [
    (fields.get(subject) ?? fieldsInFile(subject, file))[field],
  ]);
}

export const fieldsOf = (subject) => Object.keys(isLink(subject) ? BLANK_LINK : BLANK_NODE);

/** Why these rows of `network.links` cannot be all the links, or undefined when they can. */
export function listingFlawOf(rows, possible) {
  const names = rows.map(nameOf);
  if (new Set(names).size < names.length) return "a link is listed twice";
  const missing = possible.linkNames.find((name) => !names.includes(name) && !possible.mayBeMissing(name));
  if (missing) return `the link ${missing} is not listed`;
  for (const row of rows) {
    const name = nameOf(row);
    const fits = (field) =>
      possible.may(name, field, field === "tags" ? row.tags.join() : row[field]) ||
      (field === "delay" && row.delay === row.weight && possible.may(name, field, null));
    const wrong = fieldsOf(name).find((field) => !fits(field));
    if (wrong) return `the link ${name} is listed with ${wrong} ${row[wrong]}`;
  }
}
