import { expect, test } from "vitest";
import { ScopedKeys } from "../../shared/access/scoped-keys.ts";
import { sleep } from "../../shared/runtime.ts";
import { KEY_LIST } from "../../shared/store/format/key-list.ts";
import { only, refuse, rig } from "../store/rig.ts";

const SCOPE = { prefix: "p/", kind: "read-only" };

/** `here` and `there` are two servers of one store. */
async function twoServers(options) {
  const made = await rig(options);
  async function serve(token = "token") {
    const store = await made.run(made.open());
    const keys = new ScopedKeys(store.core, { masterToken: async () => token, onDecision() {} });
    await keys.secrets(); // A virtual clock would run past scrypt.
    return keys;
  }
  const verdict = (keys, key) =>
    made.run(keys.permitFor(key, "GET /")).then(
      () => "accepted",
      ({ code }) => code,
    );
  return { ...made, serve, verdict, here: await serve(), there: await serve() };
}

test("a new key works at once at another server, and a removed one stops there within 10 s", async () => {
  const { here, there, run, runtime, verdict } = await twoServers();
  const first = await run(here.create(SCOPE));
  expect(await verdict(there, first)).toBe("accepted");
  const second = await run(here.create(SCOPE));
  expect(await verdict(there, second)).toBe("accepted");

  const underWay = await run(there.permitFor(first, "PUT /"));
  await run(here.remove(first.id));
  await runtime.advance(10_000);
  expect([await verdict(there, first), await verdict(there, second)]).toEqual(["unauthorized", "accepted"]);
  expect(() => underWay.require("read", "p/a")).toThrow("has been removed");
});

test("the usual request waits for no bucket, and a list that cannot be read again is not used", async () => {
  const { here, there, run, runtime, buckets, verdict } = await twoServers();
  const key = await run(here.create(SCOPE));
  await verdict(there, key);
  for (const bucket of buckets) bucket.before = () => sleep(runtime, 50);
  for (const pauseMs of [100, 4500, 30_000, 300_000]) {
    await runtime.advance(pauseMs);
    const startMs = runtime.monotonicMs();
    expect([await verdict(there, key), runtime.monotonicMs()]).toEqual(["accepted", startMs]);
  }
  for (const bucket of buckets) bucket.before = only("get", KEY_LIST, refuse);
  await runtime.advance(10_000);
  expect(await verdict(there, key)).toBe("unavailable");
});

test("an idle server, a wrong secret and a removed key cost the buckets nothing", async () => {
  const { here, run, runtime, buckets, verdict } = await twoServers();
  const key = await run(here.create(SCOPE));
  await run(here.remove(key.id));
  await verdict(here, key);
  await runtime.advance(700_000);
  for (const bucket of buckets) bucket.calls.length = 0;
  for (const offered of [key, { id: "ANYK0000000000000000", secret: key.secret }]) {
    expect(await verdict(here, offered)).toBe("unauthorized");
  }
  await runtime.advance(60_000);
  expect(buckets.flatMap(({ calls }) => calls)).toEqual([]);
});

test("a key expires", async () => {
  const { here, run, runtime, verdict } = await twoServers();
  const key = await run(here.create({ ...SCOPE, lifeMs: 60_000 }));
  await runtime.advance(59_000);
  expect(await verdict(here, key)).toBe("accepted");
  await runtime.advance(1000);
  await expect(run(here.permitFor(key, "GET /"))).rejects.toThrow("expired at");
});

test.each([
  [
    "widens a key",
    (_, { keys, ...rest }) => ({ ...rest, keys: keys.map((key) => ({ ...key, prefix: "" })) }),
  ],
  ["brings back an old list", (old) => old],
  ["gives an old list a new number", (old, { number }) => ({ ...old, number })],
  ["drops the list", () => null],
])("if a bucket %s, no key works and none is made, until all are removed", async (_, forge) => {
  const { here, serve, store, run, verdict } = await twoServers();
  const stored = async () => (await run(store.core.settings.read(KEY_LIST))).value;
  const [removed, kept] = [await run(here.create(SCOPE)), await run(here.create(SCOPE))];
  const old = await stored();
  await run(here.remove(removed.id));
  const forged = forge(old, await stored());
  await run(store.core.settings.write(KEY_LIST, () => forged));

  const restarted = await serve();
  expect([await verdict(restarted, removed), await verdict(restarted, kept)]).toEqual([
    "tampered",
    "tampered",
  ]);
  await expect(run(restarted.create(SCOPE))).rejects.toThrow("anyk keys rm --all");
  await run(restarted.removeAll());
  const fresh = await run(restarted.create(SCOPE));
  expect([await verdict(restarted, removed), await verdict(restarted, fresh)]).toEqual([
    "unauthorized",
    "accepted",
  ]);
});

test("another token neither takes the keys nor spoils their list, and keys made at once are all kept", async () => {
  const { here, there, serve, run, verdict } = await twoServers();
  const made = await run(Promise.all([here, there, here].map((keys) => keys.create(SCOPE))));
  const mistyped = await serve("tokne");
  expect(await verdict(mistyped, made[0])).toBe("unauthorized");
  await expect(run(mistyped.create(SCOPE))).rejects.toThrow("another ANYK_TOKEN");
  expect((await run(here.list())).map(({ id }) => id).sort()).toEqual(made.map(({ id }) => id).sort());
});

test("a store in format 1 asks for the upgrade", async () => {
  const { here, run } = await twoServers({ format: 1 });
  await expect(run(here.create(SCOPE))).rejects.toMatchObject({ code: "needs-upgrade" });
});

test.each(["put", "putPart"])("a slow %s cannot commit once its key is removed", async (method) => {
  const { here, there, store, run, runtime } = await twoServers();
  const key = await run(here.create({ prefix: "p/", kind: "read-write" }));
  const scoped = store.under(await run(there.permitFor(key, "PUT /")));
  const { id } = await run(scoped.uploads.create("p/a"));
  async function* body() {
    await sleep(runtime, 3_600_000);
    await here.remove(key.id);
    await sleep(runtime, 10_000);
    yield Buffer.from("late");
  }
  const write = method === "put" ? scoped.put("p/a", body()) : scoped.uploads.putPart(id, 1, body());
  await expect(run(write)).rejects.toThrow("has been removed");
  expect([(await run(store.list())).objects, (await run(store.uploads.describe(id))).parts]).toEqual([
    [],
    [],
  ]);
});
