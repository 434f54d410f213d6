import { expect, it } from "vitest";
import { upTo } from "../../shared/coding/code.ts";
import { collect } from "../../shared/concurrency.ts";
import { sweep } from "../../shared/repair/sweep/sweep.ts";
import { sleep } from "../../shared/runtime.ts";
import { BODY, EVERY_BUCKET, gate, HOUR_MS, repairRig } from "../repair/rig.ts";
import { md5, seededBytes } from "../support/seeded.ts";
import { only, refuse } from "./rig.ts";

const text = (value) => Buffer.from(String(value));
const outcome = (promise) =>
  promise.then(
    () => "stored",
    ({ code }) => code,
  );

/** Buckets whose calls take their time, so that those of several processes cross. */
async function processes(count) {
  const rig = await repairRig();
  const { runtime, run, open } = rig;
  const stores = await run(Promise.all(upTo(count).map(() => open())));
  rig.setFaults(EVERY_BUCKET, () => sleep(runtime, 5 + 40 * runtime.random() ** 2));
  return { ...rig, stores };
}

it.each([
  ["inline", text],
  ["coded", (value) => Buffer.concat([text(value), BODY])],
])("tests each condition on a put and a delete, %s", async (_, bodyOf) => {
  const { store, run, read } = await repairRig();
  const put = (value, conditions) => run(outcome(store.put("k", bodyOf(value), conditions)));
  expect(await put(0, { ifMatch: "*" })).toBe("precondition-failed");
  expect(await put(1, { ifNoneMatch: "*" })).toBe("stored");
  expect(await put(2, { ifNoneMatch: "*" })).toBe("precondition-failed");
  expect(await put(3, { ifMatch: md5(bodyOf(2)) })).toBe("precondition-failed");
  expect(await put(4, { ifMatch: ["other", md5(bodyOf(1))] })).toBe("stored");
  expect(await read("k")).toEqual(bodyOf(4));
  expect(await put(5, {})).toBe("stored");
  expect(await run(outcome(store.delete("k", { ifMatch: md5(bodyOf(4)) })))).toBe("precondition-failed");
  expect((await run(store.list())).objects).toMatchObject([{ etag: md5(bodyOf(5)) }]);
  expect(await run(outcome(store.delete("k", { ifMatch: md5(bodyOf(5)) })))).toBe("stored");
  expect((await run(store.list())).objects).toEqual([]);
  expect(await put(6, { ifNoneMatch: "*" })).toBe("stored");
  expect(await read("k")).toEqual(bodyOf(6));
});

it("lets exactly one of several racing creators win", async () => {
  const { stores, run, read } = await processes(6);
  for (const key of upTo(15).map(String)) {
    const outcomes = await run(
      Promise.all(stores.map((store, i) => outcome(store.put(key, text(i), { ifNoneMatch: "*" })))),
    );
    expect(outcomes.toSorted()).toEqual([...Array(5).fill("precondition-failed"), "stored"]);
    expect(await read(key)).toEqual(text(outcomes.indexOf("stored")));
  }
});

it("loses no increment of sixteen processes, and each of them makes progress", async () => {
  const { stores, store, run, read } = await processes(16);
  await run(store.put("n", text(0)));
  async function increment(from) {
    for (let result = ""; result !== "stored"; ) {
      const { info, body } = await from.get("n");
      const count = Number(Buffer.concat(await collect(body)));
      result = await outcome(from.put("n", text(count + 1), { ifMatch: info.etag }));
      expect(["stored", "precondition-failed"]).toContain(result);
    }
  }
  await run(Promise.all(stores.map((from) => increment(from).then(() => increment(from)))));
  expect(await read("n")).toEqual(text(32));
});

it("applies a request once, though it is sent again after the key has changed back", async () => {
  const { store, run, read } = await repairRig();
  const terms = { ifNoneMatch: "*", requestId: "once" };
  await run(store.put("k", text("a"), terms));
  await run(store.delete("k"));
  expect(await run(outcome(store.put("k", text("a"), terms)))).toBe("stored");
  expect(await outcome(read("k"))).toBe("no-such-key");
});

it.for([{}, { keys: [{ id: "k", bytes: seededBytes(32) }] }])(
  "refuses a request's id for another write, while the key holds what that id stored: %#",
  async (options) => {
    const { store, run, read } = await repairRig(options);
    const create = { ifNoneMatch: "*", requestId: "create" };
    const { etag, modifiedMs } = await run(store.put("k", text("a"), create));
    await expect(run(store.put("k", text("b"), create))).rejects.toThrow("another write");
    await expect(run(store.delete("k", { ifMatch: etag, requestId: "create" }))).rejects.toThrow(
      "another write",
    );
    expect(await run(store.put("k", text("a"), create))).toMatchObject({ etag, modifiedMs });
    expect(String(await read("k"))).toBe("a");

    const remove = { ifMatch: etag, requestId: "remove" };
    await run(store.delete("k", remove));
    await run(store.delete("k", remove));
    await expect(run(store.put("k", text("b"), remove))).rejects.toThrow("another write");
  },
);

it.for([{}, { ifMatch: "*" }])("takes a true repeat, whatever was written since: %j", async (later) => {
  const { store, run, read } = await repairRig();
  const create = { ifNoneMatch: "*", requestId: "create" };
  const { etag } = await run(store.put("k", text("a"), create));
  await run(store.put("k", text("b"), later));
  expect(await run(store.put("k", text("a"), create))).toMatchObject({ etag });
  expect(String(await read("k"))).toBe("b");
});

it("says that the outcome is unknown when only a minority accepts, and then settles it one way", async () => {
  const { store, run, read, setFaults, scrub, open } = await repairRig();
  const { etag } = await run(store.put("k", text("old")));
  const writes = new Map();
  setFaults(
    [1, 2, 3, 4],
    only("put", "r/", ({ signal: _, ...call }) => {
      writes.set(call.name, (writes.get(call.name) ?? 0) + 1);
      return writes.get(call.name) > 4 ? refuse() : undefined;
    }),
  );
  await expect(run(store.put("k", text("new"), { ifMatch: etag }))).rejects.toThrow(/outcome .* unknown/);
  setFaults([0]);
  const other = await run(open());
  await run(other.put("k", text("rival"), { ifMatch: etag }));
  setFaults([]);
  await scrub();
  expect(await read("k")).toEqual(text("rival"));
});

it("creates a key above what a sweep has left of its tombstone", async () => {
  const { store, core, run, read, runtime, setFaults, scrub, count } = await repairRig();
  await run(store.put("k", text("old")));
  await run(store.delete("k"));
  await run(sweep({ core }));
  await runtime.advance(25 * HOUR_MS);
  setFaults([0], only("delete", "r/", refuse));
  await run(sweep({ core }));
  expect(count("r/")).toBe(1);
  setFaults([0]);
  await run(store.put("k", text("new"), { ifNoneMatch: "*" }));
  setFaults([]);
  await scrub();
  expect(await read("k")).toEqual(text("new"));
});

it("keeps a swap's shards through sweeps, and frees those that it replaced", async () => {
  const { store, run, read, runtime, scrub, count } = await repairRig();
  const { etag } = await run(store.put("k", BODY.subarray(1)));
  await run(store.put("k", BODY, { ifMatch: etag }));
  for (const _ of upTo(3)) {
    expect((await scrub()).findings).toEqual([]);
    await runtime.advance(25 * HOUR_MS);
  }
  expect([count("s/"), md5(await read("k"))]).toEqual([6, md5(BODY)]);
});

it("does not let an abort overtake a completion, nor a completion take effect twice", async () => {
  const { store, run, open, read, setFaults } = await repairRig();
  const other = await run(open());
  const { id } = await run(store.uploads.create("k"));
  await run(store.uploads.putPart(id, 1, text("part")));
  const held = gate();
  setFaults(EVERY_BUCKET, only("get", "r/", held.hold));
  const completing = outcome(store.uploads.complete(id));
  await run(held.reached);
  expect(await run(outcome(other.uploads.abort(id)))).toBe("busy");
  setFaults(EVERY_BUCKET, only("put", "u/", refuse));
  held.open();
  expect([await run(completing), await read("k")]).toEqual(["unavailable", text("part")]);

  setFaults([]);
  await run(other.put("k", text("later")));
  await run(other.uploads.complete(id));
  expect(await read("k")).toEqual(text("later"));
});

it("leaves an upload open when the condition of its completion fails", async () => {
  const { store, run } = await repairRig();
  await run(store.put("k", text("there")));
  const { id } = await run(store.uploads.create("k"));
  await run(store.uploads.putPart(id, 1, text("part")));
  expect(await run(outcome(store.uploads.complete(id, { ifNoneMatch: "*" })))).toBe("precondition-failed");
  await run(store.uploads.abort(id));
  expect(await run(outcome(store.uploads.complete(id)))).toBe("no-such-upload");
});

it("names the upgrade on a format 1 store, before it stores anything", async () => {
  const { store, run, count } = await repairRig({ format: 1 });
  await expect(run(store.put("k", BODY, { ifNoneMatch: "*" }))).rejects.toMatchObject({
    code: "needs-upgrade",
    message: expect.stringContaining("anyk layout"),
  });
  expect(count("s/")).toBe(0);
});

it("does not bring back a failed write after a delete that found nothing", async () => {
  const { store, run, read, setFaults, scrub, runtime } = await repairRig();
  setFaults([1, 2, 3, 4], only("put", "r/", refuse));
  expect(await run(outcome(store.put("k", text("failed"))))).toBe("unavailable");
  setFaults([0]);
  await runtime.advance(1);
  await run(store.delete("k"));
  setFaults([]);
  await scrub();
  expect(await outcome(read("k"))).toBe("no-such-key");
});

it("stores 150 simultaneous writes of one key in a few rounds", async () => {
  const { store, run, read, calls } = await processes(0);
  calls("put", "r/");
  await run(Promise.all(upTo(150).map((i) => store.put("k", text(i)))));
  expect(calls("put", "r/").length).toBeLessThanOrEqual(15);
  expect(await read("k")).toEqual(text(149));
});

it("overwrites a record that is damaged on most voters, once all of them answer", async () => {
  const { store, run, read, buckets, setFaults } = await repairRig();
  await run(store.put("k", text("old")));
  for (const { objects } of buckets.slice(0, 4)) objects.set("r/k", { bytes: text("rot"), modifiedMs: 0 });
  setFaults([4]);
  expect(await run(outcome(store.put("k", text("new"))))).toBe("unavailable");
  setFaults([]);
  await run(store.put("k", text("new")));
  expect(await read("k")).toEqual(text("new"));
});
