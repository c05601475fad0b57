import type { NodeNames } from "../../network/node-names.ts";
import { quote } from "../../network/quote.ts";
import { SteinerError } from "../../protocol/errors.ts";
import type { Obstacle } from "./admission.ts";

const MOST_LINKS_NAMED = 4;

const figure = (value: number): string => String(Number(value.toPrecision(6)));

/** Says what would work. `hasPath` tells whether one leads to the node when nothing is avoided. */
export function refusalFor(
  obstacle: Obstacle,
  names: Pick<NodeNames, "idOf">,
  hasPath: boolean,
): SteinerError {
  const node = names.idOf(obstacle.node);
  const infeasible = (rule: string, message: string) =>
    new SteinerError("INFEASIBLE", message, { rule, node });
  switch (obstacle.rule) {
    case null:
      if (hasPath)
        return infeasible("avoid", `every path from the source to ${quote(node)} crosses what is avoided`);
      return new SteinerError("UNREACHABLE", `node ${quote(node)} has no path to the source`, { node });
    case "bandwidth": {
      const { fullLinks, mostRoom } = obstacle;
      const named = fullLinks
        .slice(0, MOST_LINKS_NAMED)
        .map((ends) => ends.map((end) => quote(names.idOf(end))).join(" to "));
      const more = fullLinks.length > named.length ? ` and ${fullLinks.length - named.length} more` : "";
      const cause = `these links toward it are too full, with at most ${figure(mostRoom)} Mbit/s free: ${named.join(", ")}${more}`;
      return infeasible(
        "bandwidth",
        `there is no room for the stream to ${quote(node)}; ${named.length > 0 ? cause : "its two trees do not both fit"}`,
      );
    }
    default: {
      const { rule, bound, leastDelay, bestDelay } = obstacle;
      const why = bestDelay > leastDelay ? " by the ways that pinned members and full links leave" : "";
      const message = `${quote(node)} is ${figure(bestDelay)} ms from the source at best${why}, and the bound is ${figure(bound)} ms`;
      return infeasible(rule, message);
    }
  }
}
