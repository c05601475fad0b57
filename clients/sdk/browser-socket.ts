import {
  type Closure,
  type Credentials,
  closureOf,
  refusalOf,
  type Socket,
  type SocketListener,
} from "./socket.ts";

export function openSocket(url: string, { token }: Credentials, listener: SocketListener): Socket {
  // A page cannot set a WebSocket's headers, and a token in the URL would end up in logs.
  const socket = new WebSocket(url, token ? ["steinerd.v1", `steinerd.token.${base64Url(token)}`] : []);
  const inquiry = new AbortController();
  let hasOpened = false;
  socket.onopen = () => {
    hasOpened = true;
    listener.opened();
  };
  socket.onmessage = ({ data }) => listener.received(String(data));
  socket.onclose = async ({ code, reason }) => {
    const refusal = hasOpened ? undefined : await askWhyRefused(url, token, inquiry.signal);
    listener.closed(refusal ?? closureOf(code, reason));
  };
  return {
    send: (text) => socket.send(text),
    close() {
      inquiry.abort();
      socket.close(1000);
    },
  };
}

/** A page is not told the status of a failed handshake, so it asks again over plain HTTP. */
async function askWhyRefused(
  url: string,
  token: string | undefined,
  signal: AbortSignal,
): Promise<Closure | undefined> {
  try {
    const { status } = await fetch(url.replace(/^ws/, "http").replace(/\/ws(\?|$)/, "/rpc$1"), {
      method: "POST",
      headers: { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }) },
      body: JSON.stringify({ jsonrpc: "2.0", id: 1, method: "network.info", params: {} }),
      signal,
    });
    return refusalOf(status, token);
  } catch {
    return undefined;
  }
}

function base64Url(ascii: string): string {
  return btoa(ascii).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}
