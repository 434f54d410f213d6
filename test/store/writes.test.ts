import { expect, it } from "vitest";
import { upTo } from "../../shared/coding/code.ts";
import { spreadOverZones } from "../../shared/store/content/shares.ts";
import { md5, seededBytes } from "../support/seeded.ts";
import { hang, MIB, namesIn, only, refuse, rig } from "./rig.ts";

const old = seededBytes(40_000, "old");
const fresh = seededBytes(40_000, "fresh");
const large = seededBytes(9 * MIB);

it.each([
  ["refuses", refuse],
  ["hangs", hang],
])("writes past a bucket that %s, and survives one more loss", async (_, fault) => {
  const { store, damaged, run, read, setFaults } = await rig();
  setFaults([2], fault);
  expect(await run(store.put("k", fresh))).toMatchObject({ code: "b:6" });
  expect(new Set(damaged)).toEqual(new Set(["k"]));
  setFaults([2, 5], fault);
  expect(await read("k")).toEqual(fresh);
});

it.each([
  ["refuse", refuse],
  ["hang", hang],
])("narrows the code while two buckets %s, and no longer", async (_, fault) => {
  const { store, runtime, run, read, setFaults } = await rig();
  setFaults([0, 3], fault);
  expect(await run(store.put("k", fresh))).toMatchObject({ code: "rs:4,2", wantedCode: "b:6" });
  expect(runtime.monotonicMs()).toBeLessThan(20_000);
  setFaults([1, 2]);
  expect(await read("k")).toEqual(fresh);
  setFaults([]);
  expect(await run(store.put("k", old))).not.toHaveProperty("wantedCode");
});

it("narrows the code in the middle of a body, under a new name", async () => {
  const { store, buckets, run, read, setFaults } = await rig();
  setFaults([0, 3], (call) =>
    call.method === "put" && /\.[12]\.\d$/.test(call.name) ? refuse() : undefined,
  );
  expect(await run(store.put("k", large))).toMatchObject({ code: "rs:4,2", wantedCode: "b:6" });
  expect(new Set(namesIn(buckets[1], "s/").map((name) => name.split(".")[0])).size).toBe(2);
  setFaults([1, 2]);
  expect(md5(await read("k"))).toBe(md5(large));
});

it("refuses a write with three buckets out, names them, and keeps the old object", async () => {
  const { store, run, read, setFaults } = await rig();
  await run(store.put("k", old));
  setFaults([0, 1, 2]);
  for (const body of [fresh, Buffer.from("inline")]) {
    const error = await run(store.put("k", body)).catch((failure) => failure);
    expect(error.code).toBe("unavailable");
    expect(error.faults.map(({ bucket }) => bucket).sort()).toEqual(["b0", "b1", "b2"]);
  }
  setFaults([]);
  expect(await read("k")).toEqual(old);
});

it("keeps the old object when the body is cut short, fails its check or takes too long", async () => {
  const { store, runtime, run, read } = await rig({ timing: { maxWriteMs: 1000 } });
  await run(store.put("k", old));
  async function* then(ending) {
    yield large;
    await ending();
  }
  await expect(run(store.put("k", then(refuse)))).rejects.toThrow("connection refused");
  const dawdle = () => new Promise((resolve) => runtime.after(1001, resolve));
  await expect(run(store.put("k", then(dawdle)))).rejects.toMatchObject({ code: "write-expired" });
  const verify = (etag) => expect(etag).toBe("something else");
  await expect(run(store.put("k", fresh, { verify }))).rejects.toThrow(md5(fresh).slice(0, 8));
  expect(await read("k")).toEqual(old);
});

it("ends a write at its signal, although the body has stalled", async () => {
  const { store, runtime, run } = await rig();
  const controller = new AbortController();
  async function* stalled() {
    yield fresh;
    runtime.after(1000, () => controller.abort(new Error("enough")));
    await new Promise(() => {});
  }
  await expect(run(store.put("k", stalled(), { signal: controller.signal }))).rejects.toThrow("enough");
});

it("keeps an object's metadata from a caller who changes the answer", async () => {
  const { store, run } = await rig();
  const info = await run(store.put("k", fresh, { metadata: { a: "b" } }));
  info.metadata.a = "changed";
  info.headers.expires = "0";
  const { headers, metadata } = await run(store.head("k"));
  expect({ headers, metadata }).toEqual({ headers: {}, metadata: { a: "b" } });
});

it("leaves the old object or the new one, at whichever call the writer dies", async () => {
  const outcomes = new Set();
  for (const lastCall of upTo(20)) {
    const { store, run, open, read, setFaults } = await rig();
    await run(store.put("k", old));
    let calls = 0;
    setFaults(upTo(6), () => (++calls > lastCall ? refuse() : undefined));
    await run(store.put("k", fresh)).catch(() => {});
    setFaults([4, 5]);
    const first = md5(await read("k", {}, await run(open())));
    setFaults([0, 1]);
    expect(md5(await read("k", {}, await run(open())))).toBeOneOf([first, md5(fresh)]);
    outcomes.add(first);
  }
  expect(outcomes).toEqual(new Set([md5(old), md5(fresh)]));
});

it("lets a later write win although its writer's clock is a day behind", async () => {
  const { store, runtime, run, open, read } = await rig();
  const late = await run(open({ runtime: { ...runtime, nowMs: () => runtime.nowMs() - 86_400_000 } }));
  await run(store.put("k", old));
  await run(late.put("k", fresh));
  expect(await read("k")).toEqual(fresh);
});

it("commits although the replies to its record's PUTs are lost", async () => {
  const { store, buckets, run, read } = await rig();
  for (const bucket of buckets) {
    const put = bucket.put;
    bucket.put = (name, ...rest) => put(name, ...rest).then((stored) => (name === "r/k" ? refuse() : stored));
  }
  await run(store.put("k", fresh));
  expect(await read("k")).toEqual(fresh);
});

it("uses a spare bucket of the same zone in place of one that is out", async () => {
  const { store, buckets, run, setFaults } = await rig({ count: 9 });
  setFaults([0, 1], only("put", "s/", refuse));
  for (const key of "abcdef") expect(await run(store.put(key, fresh))).not.toHaveProperty("wantedCode");
  expect(buckets.slice(2).every((bucket) => namesIn(bucket, "s/").length > 0)).toBe(true);
});

it("puts no more columns in a zone than it must", () => {
  const places = [..."aaaaaabbcc"].map((zone) => ({ zone }));
  for (const seed of upTo(30)) {
    const zones = spreadOverZones(places, 6, seed).map(({ zone }) => zone);
    expect(zones.sort().join("")).toBe("aabbcc");
  }
});
