import { IncomingMessage } from "node:http";

const OFFERS_UPGRADE = Symbol("offersUpgrade");

/**
 * Takes up only an offer of a WebSocket. A request that offers anything else, such as h2c, is plain HTTP/1.1.
 * Node's server writes `upgrade` and reads it back to decide; Node 20 has no `shouldUpgradeCallback`.
 */
export class IncomingRequest extends IncomingMessage {
  /** Declared only, since the base class sets it before any field of this one would be made. */
  declare [OFFERS_UPGRADE]: boolean | null;

  get upgrade(): boolean {
    if (!this[OFFERS_UPGRADE]) return false;
    return this.method === "CONNECT" || this.headers.upgrade?.toLowerCase() === "websocket";
  }

  set upgrade(isOffered: boolean | null) {
    this[OFFERS_UPGRADE] = isOffered;
  }
}
