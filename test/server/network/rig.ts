import pino from "pino";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { readNetwork } from "../../../core/formats/read-network.ts";
import { FULL_GRANT } from "../../../server/api/access/grant.ts";
import { DEFAULT_LIMITS } from "../../../server/api/limits.ts";
import { Api } from "../../../server/api/rpc/api.ts";
import { JsonRpc } from "../../../server/api/rpc/json-rpc.ts";
import { NetworkMap } from "../../../server/jobs/map/network-map.ts";
import { Mirror, openRig, runtime, until } from "../../support/groups.ts";

/** From "a b 1, b c 2", or from the text of a file. */
export const networkOf = (text) => readNetwork(Buffer.from(text.replaceAll(", ", "\n")));

export const spell = ({ links }) =>
  links
    .map(([from, to]) => [from, to].sort().join(""))
    .sort()
    .join(" ");

/** A test on a real store, which makes requests as a client does. Those on groups go to "g" by default. */
export function networkTest(name, text, body, options = {}) {
  test(name, async () => {
    const warnings = [];
    const logger = pino({ level: "warn" }, { write: (line) => warnings.push(JSON.parse(line)) });
    const rig = await openRig(networkOf(text), { logger, ...options });
    const map = new NetworkMap(new AbortController().signal);
    const call = async (method, params = {}, grant = FULL_GRANT) => {
      const api = new Api();
      api.open({ runtime, groups: rig.groups, map });
      const all = method.startsWith("group.") ? { group: "g", ...params } : params;
      const result = await new JsonRpc(api, DEFAULT_LIMITS, logger).call(method, all, { grant });
      return JSON.parse(typeof result === "string" ? result : JSON.stringify(result));
    };
    const get = (group = "g") => call("group.get", { group });
    await body({
      rig,
      warnings,
      call,
      get,
      /** Members are single letters. */
      join: (nodes, more) => call("group.change", { join: [...nodes], ...more }),
      nodes: (...nodes) => call("network.update", { nodes }),
      /** Each link is `["ab", fields]`. */
      links: (...links) =>
        call("network.update", { links: links.map(([[from, to], fields]) => ({ from, to, ...fields })) }),
      spelled: async (group) => spell(await get(group)),
      unreachable: async (group) => (await get(group)).unreachable.sort().join(""),
      refusal: (request) => request.then(assert.unreachable, (error) => error),
      settle: () => until(() => rig.groups.owned.isSettled),
      async mirror(group = "g") {
        const mirror = new Mirror();
        await mirror.follow(rig.groups, group);
        return mirror;
      },
    }).finally(rig.close);
  });
}
