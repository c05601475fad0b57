// Changes to the network, as `{ nodes, links }`. Each takes the round's map, and a `Chance`.
import { pickWeight } from "../world/districts.ts";

export const endsOf = (name) => {
  const [from, to] = name.split(" ");
  return { from, to };
};

export const someLinks = ({ weights }, chance, count) => chance.some(weights.keys(), count).map(endsOf);

/** Half of the time those that clients join. */
export const someNodes = ({ sites, nodes }, chance, count) =>
  chance.some(chance.happens(0.5) ? sites : nodes, count).map((id) => ({ id }));

export const withFields = ({ nodes, links }, fields) => ({
  nodes: nodes?.map((node) => ({ ...node, ...fields })),
  links: links?.map((link) => ({ ...link, ...fields })),
});

/** A node of the map with its links, or a spare one with a few new links. */
export function additionOf({ nodes, weights }, chance, id) {
  const own = [...weights.keys()].map(endsOf).filter(({ from, to }) => from === id || to === id);
  const links =
    own.length > 0 ? own : chance.some(nodes, 1 + chance.below(3)).map((to) => ({ from: id, to }));
  return { nodes: [{ id }], links: links.map((link) => ({ ...link, weight: pickWeight(chance) })) };
}

export function attributeChange(map, chance) {
  const fields = [
    { delay: chance.below(30) },
    { capacity: chance.pick([null, 10, 100]) },
    { tags: chance.pick([[], ["leased"], ["radio", "sea"]]) },
  ];
  return {
    nodes: someNodes(map, chance, chance.below(2)).map(({ id }) => ({
      id,
      label: `site ${chance.below(100)}`,
    })),
    links: someLinks(map, chance, 2).map((link) => ({ ...link, ...chance.pick(fields) })),
  };
}

/** Any one change to this link or to one of its ends. Some are bad. */
export function anyChange(map, chance, link) {
  const node = { id: chance.pick([link.from, link.to]) };
  const state = chance.pick([{ down: true }, { down: false }, { drain: true }, { drain: false }]);
  return chance.weighted([
    { weight: 6, change: { links: [{ ...link, ...state }] } },
    { weight: 4, change: { nodes: [{ ...node, ...state }] } },
    { weight: 4, change: { links: [{ ...link, weight: pickWeight(chance) }] } },
    { weight: 1, change: { links: [{ ...link, remove: true }] } },
    { weight: 1, change: { nodes: [{ ...node, remove: true }] } },
    { weight: 2, change: additionOf(map, chance, chance.pick([node.id, chance.pick(map.spares)])) },
    {
      weight: 1,
      change: {
        links: [
          { ...link, down: true },
          { from: link.from, to: chance.pick([link.from, "nowhere"]), weight: 1 },
        ],
      },
    },
  ]).change;
}
