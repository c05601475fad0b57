/** A client's end of one WebSocket. It speaks JSON-RPC, and writes all that passes into the journal. */
export class Connection {
  isOpen = true;
  #waiting = new Map();
  #lastId = 0;
  #isRetired = false;

  constructor(client, machine, name) {
    Object.assign(this, { client, machine, name, journal: client.world.journal });
    const grant = { role: client.role, prefix: "", tenant: "" };
    this.socket = machine.connect(grant, { read: (text) => this.#read(text), closed: () => this.#end() });
  }

  /** Sends `{ method, params }`s without waiting between them. Each promise gives the journal's entry. */
  send(requests, asBatch = false) {
    const { client, name: connection } = this;
    const messages = [];
    const answers = requests.map((request) => {
      const call = this.journal.add({
        type: "call",
        client: client.name,
        role: client.role,
        connection,
        ...request,
      });
      const id = ++this.#lastId;
      messages.push({ jsonrpc: "2.0", id, method: request.method, params: request.params });
      return new Promise((resolve) => this.#waiting.set(id, { call, resolve }));
    });
    for (const message of asBatch ? [messages] : messages) this.socket.write(JSON.stringify(message));
    return answers;
  }

  /** Hangs up once every call is answered. */
  retire() {
    this.#isRetired = true;
    if (this.#waiting.size === 0) this.socket.cut(1000);
  }

  #read(text) {
    const { client, journal } = this;
    journal.noteRead(client.name, text);
    for (const { id, method, params, result, error } of [JSON.parse(text)].flat()) {
      if (method) {
        journal.add({ type: "notification", client: client.name, connection: this.name, method, params });
        client.hear(method, params);
      } else if (!this.#waiting.has(id)) journal.add({ type: "defect", text: `nobody asked for ${text}` });
      else
        this.#settle(
          id,
          error ? { failure: error.data?.reason ?? error.code, message: error.message } : { result },
        );
    }
    if (this.#isRetired) this.retire();
  }

  #settle(id, outcome) {
    const { call, resolve } = this.#waiting.get(id);
    this.#waiting.delete(id);
    Object.assign(call, outcome, { doneMs: this.journal.add({ type: "answer", call }).ms });
    this.client.take(call);
    resolve(call);
  }

  #end() {
    this.isOpen = false;
    for (const id of this.#waiting.keys()) this.#settle(id, { failure: "CLOSED" });
    this.journal.add({ type: "closed", client: this.client.name, connection: this.name });
    this.client.lose();
  }
}
