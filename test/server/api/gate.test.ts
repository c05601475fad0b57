import { test } from "uvu";
import * as assert from "uvu/assert";
import { Gate } from "../../../server/api/access/gate.ts";
import { Tokens } from "../../../server/api/access/tokens.ts";

const tokens = new Tokens('\ufeff# staff\r\nread r\r\n\n write\tw  tv/ \nadmin a "the news"\n', "file");

test("the tokens file gives each token its role and prefix, and nothing to a near miss", () => {
  assert.equal(
    ["r", "w", "a", "", "R", "r ", "rr", "read"].map((token) => tokens.grantOf(token)),
    [
      { role: "read", prefix: "", tenant: "RUNJ5CLw" },
      { role: "write", prefix: "tv/", tenant: "UOch5JwB" },
      { role: "admin", prefix: "the news", tenant: "ypeBEsob" },
      ...Array(5).fill(null),
    ],
  );
});

test("a faulty line is named by its number, never by its text", () => {
  const lines = [
    "SECRET",
    "SECRET read",
    "read SECRETü",
    "read SECRET #x",
    "read SECRET a b",
    'read SECRET "a',
    "admin SECRET1",
  ];
  for (const line of lines) {
    assert.throws(
      () => new Tokens(`read SECRET1\n${line}`, "file"),
      ({ name, message }) =>
        name === "InputError" && message.includes("line 2") && !message.includes("SECRET"),
      line,
    );
  }
  assert.throws(() => new Tokens("# nobody\n", "file"), /no tokens/);
});

test("an address beyond loopback needs tokens or the explicit flag", () => {
  for (const host of ["127.0.0.1", "127.8.9.1", "::1", "::ffff:127.0.0.1", "localhost"]) {
    assert.is(new Gate({ host }).grantOf({}).role, "admin");
  }
  for (const host of ["0.0.0.0", "::", "0", "192.0.2.1", "::ffff:192.0.2.1", "127.0.0.1.example"]) {
    assert.throws(() => new Gate({ host }), /--allow-anonymous/, host);
    assert.is(new Gate({ host, allowAnonymous: true }).grantOf({}).role, "admin");
    assert.is(new Gate({ host, tokens }).grantOf({}), null);
  }
});

test("Host and Origin pass only where they are the daemon's own or allowed", () => {
  const local = { host: "127.0.0.1" };
  const anonymous = { host: "0.0.0.0", allowAnonymous: true };
  const guarded = { host: "0.0.0.0", tokens };
  for (const [options, host, origin, passes] of [
    [local, "localhost:1", undefined, true],
    [local, "[::1]:1", "http://[::1]:1", true],
    [local, "localhost:1", "http://localhost:2", false],
    [local, "localhost:1", "null", false],
    [local, "localhost:1", "", false],
    [local, undefined, "null", false],
    [local, "localhost.example", undefined, false],
    [local, "a.example@localhost", undefined, false],
    [local, "a.example", "http://a.example", false],
    [{ ...local, allowHost: ["A.example"] }, "a.example", "https://a.example", true],
    [{ ...local, allowOrigin: ["https://A.example:443/"] }, "localhost", "https://a.example", true],
    [{ ...local, allowOrigin: ["https://a.example"] }, "localhost", "http://a.example", false],
    [anonymous, "a.example", undefined, true],
    [anonymous, "a.example", "http://a.example", false],
    [anonymous, "192.0.2.1:1", "http://192.0.2.1:1", true],
    [guarded, "a.example", "http://a.example", true],
    [guarded, "a.example", "http://b.example", false],
    [{ ...guarded, allowHost: ["a.example"] }, "b.example", undefined, false],
  ]) {
    assert.is(new Gate(options).objectionTo({ host, origin }) === null, passes, `${host} ${origin}`);
  }
  for (const origin of ["*", "null", "a.example", "https://a.example/page"]) {
    assert.throws(() => new Gate({ ...local, allowOrigin: [origin] }), /not an origin/);
  }
});

test.run();
