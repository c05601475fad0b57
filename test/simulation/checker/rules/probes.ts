import { haveSame } from "../trees.ts";

/** On a quiet system a dry run changes nothing, and tells exactly what the update then does. */
export function checkProbes({ entries }, complain) {
  for (const { type, before, dryRun, update, after } of entries) {
    if (type !== "probe") continue;
    const refuse = (text, group) => complain("wrong-dry-run", update, `the dry run ${text}`, group);
    if (dryRun.failure !== update.failure) refuse(`got ${dryRun.failure}, and the update ${update.failure}`);
    if (!dryRun.result || !update.result) continue;
    const { affected, impact, revision } = dryRun.result;
    const { affected: repaired } = update.result;
    if (![0, 1].includes(update.result.revision - revision)) refuse(`was at revision ${revision}`);
    if (
      !haveSame(affected, repaired) ||
      !haveSame(
        impact.map(({ group }) => group),
        repaired,
      )
    )
      refuse(`names [${affected}], and the update [${repaired}]`);
    for (const { group, cost, newCost, unreachable } of impact) {
      const [old, tree] = [before, after].map(
        (reads) => reads.find(({ params }) => params.group === group).result,
      );
      if (cost !== old?.cost) refuse(`starts from a cost of ${cost}`, group);
      // With a short hold-down, an improvement may have followed already.
      else if (tree.version > old.version + 1) continue;
      else if (newCost !== tree.cost || !haveSame(unreachable, tree.unreachable))
        refuse(
          `gives a cost of ${newCost} without [${unreachable}], not ${tree.cost} without [${tree.unreachable}]`,
          group,
        );
    }
  }
}
