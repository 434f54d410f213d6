import { expect, test } from "vitest";
import { collect } from "../../../shared/concurrency.ts";
import { rewriteRecords } from "../../../shared/repair/encryption/rewrite.ts";
import { sleep } from "../../../shared/runtime.ts";
import { takeCensus } from "../../../shared/store/encryption/census.ts";
import { decodePage } from "../../../shared/store/format/catalog.ts";
import { ATTRIBUTES, bytesIn, leaks, newKey, putParts, secretBytes } from "../../store/encryption/rig.ts";
import { KIB, only } from "../../store/rig.ts";
import { EVERY_BUCKET, gate, HOUR_MS, repairRig } from "../rig.ts";

const BODY = secretBytes(100 * KIB);
const BODIES = { empty: BODY.subarray(0, 0), inline: BODY.subarray(0, 99), coded: BODY };
const [OLD, NEW] = [newKey(), newKey()];

/** Three objects, one that came in parts, and an open upload with one part: seven records with the ended upload. */
async function stocked(keys) {
  const made = await repairRig({ keys });
  const { store, run, read } = made;
  for (const [key, body] of Object.entries(BODIES)) await run(store.put(key, body, ATTRIBUTES));
  await run(store.uploads.complete(await putParts(made, store, "parts", [BODY, BODY])));
  const openId = await putParts(made, store, "open", [BODY]);
  const { objects } = await run(store.list());
  const reopen = (...keys) => run(made.open({ keys }));
  const seen = (infos) => infos.map(({ keyId, ...info }) => info);
  return {
    ...made,
    openId,
    reopen,
    etags: objects.map(({ etag }) => etag),
    rewrite: ({ core }, goal, more, signal) => run(rewriteRecords({ core, signal }, { goal, ...more })),
    census: ({ core }) => run(takeCensus(core)),
    async expectWhole(from) {
      expect(seen((await run(from.list())).objects)).toEqual(seen(objects));
      expect(await run(from.uploads.complete(openId))).toMatchObject(ATTRIBUTES);
      for (const [key, body] of Object.entries({ ...BODIES, open: BODY, parts: Buffer.concat([BODY, BODY]) }))
        expect((await read(key, {}, from)).equals(body), key).toBe(true);
    },
  };
}

test("a rotation rewrites records alone, after which the old key can neither write nor is needed", async () => {
  const { store, run, reopen, rewrite, census, calls, expectWhole } = await stocked([OLD]);
  const [both, ready] = [await reopen(NEW, OLD), await reopen(OLD, NEW)];
  expect((await census(await reopen())).keys).toEqual([
    { id: OLD.id, records: 7, held: false, writes: false },
  ]);
  calls("put", "");
  expect(await rewrite(both, "rotate")).toEqual({ keyId: NEW.id, rewritten: 7, failed: 0 });
  expect(calls("put", "s/")).toEqual([]);
  expect((await census(both)).keys).toMatchObject([
    { id: NEW.id, records: 7, writes: true },
    { id: OLD.id, records: 0, writes: false },
  ]);
  await expectWhole(await reopen(NEW));
  await expect(run(store.put("k", BODY))).rejects.toThrow(NEW.id);
  expect((await run(ready.put("k", BODY))).keyId).toBe(NEW.id);
  expect((await rewrite(both, "rotate")).rewritten).toBe(0);
});

test("a rotation to a file without the store's key changes nothing, unless it is forced", async () => {
  const { store, run, reopen, rewrite } = await stocked([OLD]);
  const wrong = await reopen(NEW);
  await expect(rewrite(wrong, "rotate")).rejects.toThrow(OLD.id);
  await run(store.put("k", BODY));
  const reasons = [];
  const onFailure = (_, reason) => reasons.push(reason);
  expect(await rewrite(wrong, "rotate", { force: true, onFailure })).toMatchObject({
    rewritten: 0,
    failed: 8,
  });
  expect(reasons[0]).toContain(OLD.id);
  expect((await run(wrong.put("new", BODY))).keyId).toBe(NEW.id);
});

test("encrypting keeps every object as it was, resumes, and leaves no plaintext once swept", async () => {
  const made = await stocked([]);
  const { run, runtime, buckets, reopen, rewrite, census, expectWhole, setFaults, etags } = made;
  const keyed = await reopen(NEW);
  expect(await census(keyed)).toMatchObject({ plaintext: 7, complete: true });

  const stop = new AbortController();
  setFaults(
    EVERY_BUCKET,
    only("put", "r/inline", () => stop.abort(new Error("stopped"))),
  );
  await expect(rewrite(keyed, "encrypt", {}, stop.signal)).rejects.toThrow("stopped");
  setFaults([]);
  const { plaintext } = await census(keyed);
  expect(plaintext).toBeLessThan(7);
  expect(await rewrite(keyed, "encrypt")).toMatchObject({ rewritten: plaintext, failed: 0 });
  expect(await census(keyed)).toMatchObject({ plaintext: 0, keys: [{ records: 7 }] });

  expect(leaks(buckets)).not.toEqual([]);
  for (let round = 0; round < 3; round++) {
    await made.scrub({});
    await run(sleep(runtime, 26 * HOUR_MS));
  }
  expect(leaks(buckets, ...etags)).toEqual([]);
  await expectWhole(keyed);
});

test.each([
  ["rotate", [OLD], OLD.id],
  ["encrypt", [], "swordfish"],
])("after %s, scrubs leave nothing old in catalog pages or beneath a swap", async (goal, keys, trace) => {
  const { store, run, runtime, buckets, reopen, rewrite, scrub, count } = await stocked(keys);
  await run(store.put("deleted", BODIES.inline, ATTRIBUTES));
  await scrub({});
  expect(count("i/p/")).toBeGreaterThan(0);
  const keyed = await reopen(NEW, OLD);
  await run(keyed.put("inline", BODIES.inline, { ifMatch: "*" }));
  await run(keyed.delete("deleted", { ifMatch: "*" }));
  await rewrite(keyed, goal);
  for (let round = 0; round < 3; round++) {
    await scrub({});
    await run(sleep(runtime, 26 * HOUR_MS));
  }
  const holdsTrace = (bucket, name) => {
    const page =
      name.startsWith("i/p/") && decodePage(store.core.cluster.view.store, name, bytesIn(bucket, name));
    return (page ? JSON.stringify(page) : (/^[rup]\//.test(name) && bytesIn(bucket, name)) || "").includes(
      trace,
    );
  };
  expect(
    buckets.flatMap((bucket) => [...bucket.objects.keys()].filter((name) => holdsTrace(bucket, name))),
  ).toEqual([]);
});

test("a listing of uploads is the same with encryption", async () => {
  const { store, run } = await repairRig({ keys: [NEW] });
  const upload = await run(
    store.uploads.create("k", { checksumming: { algorithm: "crc32", type: "COMPOSITE" } }),
  );
  expect(await run(collect(store.uploads.all()))).toEqual([upload]);
});

test("an upload that was begun in plaintext completes as an encrypted object", async () => {
  const { run, read, reopen, openId } = await stocked([]);
  const keyed = await reopen(NEW);
  await run(keyed.uploads.putPart(openId, 2, BODY));
  expect(await run(keyed.uploads.complete(openId))).toMatchObject({ keyId: NEW.id, ...ATTRIBUTES });
  expect((await read("open", {}, keyed)).equals(Buffer.concat([BODY, BODY]))).toBe(true);
});

test.each([
  ["rotate", [OLD], [NEW, OLD]],
  ["encrypt", [], [NEW]],
])("%s undoes no write, delete or abort that races it", async (goal, before, after) => {
  const { run, read, reopen, setFaults, openId } = await stocked(before);
  const [operator, client] = [await reopen(...after), await reopen(...after)];
  const fresh = secretBytes(50);
  const races = [
    [`u/${openId}`, () => client.uploads.abort(openId)],
    ["r/coded", () => client.put("coded", fresh)],
    ["r/inline", () => client.delete("inline")],
  ].map(([name, act]) => ({ name, act, held: gate(), isOver: false }));
  // Each revision is held back between its read and its writes, while the client's request goes through.
  setFaults(EVERY_BUCKET, ({ method, name }) => {
    const race = races.find((each) => each.name === name);
    return method === "put" && race && !race.isOver ? race.held.hold() : undefined;
  });
  const racing = races.map(async (race) => {
    await race.held.reached;
    await new Promise((resolve) => client.core.cluster.runtime.after(1, resolve));
    race.isOver = true;
    await race.act();
    race.held.open();
  });
  const [outcome] = await run(Promise.all([rewriteRecords({ core: operator.core }, { goal }), ...racing]));
  expect(outcome.failed).toBe(0);
  expect(await read("coded", {}, client)).toEqual(fresh);
  await expect(read("inline", {}, client)).rejects.toMatchObject({ code: "no-such-key" });
  await expect(run(client.uploads.describe(openId))).rejects.toMatchObject({ code: "no-such-upload" });
});
