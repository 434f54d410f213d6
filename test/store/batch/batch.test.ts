import { describe, expect, it } from "vitest";
import { loadCode } from "../../../shared/codes/catalog.ts";
import { upTo } from "../../../shared/coding/code.ts";
import { LIMITS } from "../../../shared/limits.ts";
import { sleep } from "../../../shared/runtime.ts";
import { readBatch } from "../../../shared/store/batch/read-batch.ts";
import "../../../shared/store/batch/spread.ts";
import { seededBytes } from "../../support/seeded.ts";
import { hang, KIB, MIB, namesIn, only, refuse, rig } from "../rig.ts";

const CODES = ["simplex:3", "b:6", "consecutive-pair:4", "mirror:3", "msr:6,4"];
await Promise.all(CODES.map(loadCode));

/** Seven buckets, with an object under each of the keys. */
async function stocked(keys, { code = "simplex:3", sizeBytes = 30 * KIB } = {}) {
  const setup = await rig({ count: 7 });
  const { store, buckets, run } = setup;
  const objects = new Map();
  const put = async (key, size, itsCode) => {
    objects.set(key, seededBytes(size, key));
    await run(store.put(key, objects.get(key), { code: itsCode }));
  };
  for (const key of keys) await put(key, sizeBytes, code);
  const calls = (method, prefix) =>
    buckets.map(
      (bucket) =>
        bucket.calls.filter((call) => call.method === method && call.name.startsWith(prefix)).length,
    );
  /** For each read, "ok" if it gave the right bytes, or else its error's code. */
  const batch = async (reads, options = {}) => {
    for (const bucket of buckets) bucket.calls.length = 0;
    return (await run(readBatch(store.core, reads, options))).map((outcome, i) => {
      const { key, offset, length } = reads[i];
      return (
        outcome.code ??
        (objects
          .get(key)
          .subarray(offset, offset + length)
          .equals(outcome)
          ? "ok"
          : "wrong")
      );
    });
  };
  const home = buckets.findIndex((bucket) => namesIn(bucket, "s/").some((name) => name.endsWith(".0")));
  return { ...setup, objects, put, batch, home, calls, shardReads: () => calls("read", "s/") };
}

const heads = (keys) => keys.map((key) => ({ key, offset: 0, length: 4 * KIB }));
const allOk = (reads) => reads.map(() => "ok");
const sum = (counts) => counts.reduce((a, b) => a + b);
const KEYS = upTo(16).map((i) => `k${i}`);

it("gives the right bytes across blocks, cells, stripes, codes and records", async () => {
  const { put, batch } = await stocked([]);
  const sizes = { "simplex:3": 4 * MIB + 100, "b:6": 900_001, "consecutive-pair:4": 700_001 };
  for (const code of CODES) await put(code, sizes[code] ?? 50_001, code);
  await put("inline", 16 * KIB, "simplex:3");
  const edges = {
    "simplex:3": [64 * KIB, Math.ceil((4 * MIB) / 3), 4 * MIB],
    "b:6": [64 * KIB, 75_001],
    "consecutive-pair:4": [64 * KIB, 87_501, 350_004],
  };
  const around = (key, edge) =>
    [-1, 0, 1].flatMap((shift) => [1, 2].map((length) => ({ key, offset: edge + shift, length })));
  const reads = [
    ...Object.entries(edges).flatMap(([key, at]) => at.flatMap((edge) => around(key, edge))),
    ...[...CODES, "inline"].map((key) => ({ key, offset: 7, length: 500_000 })),
  ];
  expect(await batch(reads)).toEqual(allOk(reads));
});

it("fetches identical reads, and neighbours in a block, once", async () => {
  const { batch, shardReads, calls } = await stocked(["a"]);
  const reads = [...heads(["a", "a", "a"]), { key: "a", offset: 5000, length: 10 }];
  expect(await batch(reads)).toEqual(allOk(reads));
  expect([sum(shardReads()), calls("get", "r/")]).toEqual([1, [1, 1, 1, 1, 1, 0, 0]]);
});

it("reads any four cells of a consecutive code's stripe at once, wherever the ranges lie in them", async () => {
  const { batch, shardReads } = await stocked(["a"], { code: "consecutive-pair:4", sizeBytes: 2 * MIB });
  const reads = [2, 3, 6, 7].map((cell, i) => ({ key: "a", offset: (cell * 4 + i) * 64 * KIB, length: 100 }));
  expect(await batch(reads)).toEqual(allOk(reads));
  expect(Math.max(...shardReads())).toBe(1);
});

it("keeps to one request a bucket at a time, and does not hedge against a slow one", async () => {
  const { batch, buckets, runtime, shardReads, home } = await stocked(KEYS);
  let most = 0;
  for (const [i, bucket] of buckets.entries()) {
    let underWay = 0;
    bucket.before = only("read", "s/", async () => {
      most = Math.max(most, ++underWay);
      await sleep(runtime, i === home ? 600 : 20);
      underWay--;
    });
  }
  expect(await batch(heads(KEYS))).toEqual(allOk(KEYS));
  expect([most, shardReads()]).toEqual([1, [4, 4, 4, 4, 4, 4, 4]]);
});

it("fails only the reads that are wrong", async () => {
  const { batch, put } = await stocked(["a"], { sizeBytes: 30_000 });
  await put("empty", 0);
  const cases = [
    ["a", 0, 10, "ok"],
    ["absent", 0, 10, "no-such-key"],
    ["", 0, 10, "invalid-key"],
    ["a", 29_999, 10, "ok"],
    ["a", 30_000, 1, "range-not-satisfiable"],
    ["a", 30_000, 0, "ok"],
    ["a", -1, 10, "range-not-satisfiable"],
    ["a", 0, 1.5, "range-not-satisfiable"],
    ["empty", 0, 0, "ok"],
  ];
  expect(await batch(cases.map(([key, offset, length]) => ({ key, offset, length })))).toEqual(
    cases.map((c) => c[3]),
  );
});

describe("with a bucket out", () => {
  it.each([
    ["is down", refuse, 0],
    ["refuses shards", only("read", "s/", refuse), 1],
    ["hangs on shards", only("read", "s/", hang), 1],
  ])("answers when it %s, and stops asking it", async (_, fault, asked) => {
    const { batch, setFaults, home, shardReads } = await stocked(KEYS);
    setFaults([home], fault);
    expect(await batch(heads(KEYS))).toEqual(allOk(KEYS));
    expect(shardReads()[home]).toBe(asked);
    expect(Math.max(...shardReads())).toBe(6);
  });

  it("reads round rot, and reports the key for repair", async () => {
    const { batch, buckets, home, damaged } = await stocked(["a"]);
    buckets[home].objects.get(namesIn(buckets[home], "s/")[0]).bytes[9] ^= 1;
    expect(await batch(heads(["a"]))).toEqual(["ok"]);
    expect(damaged).toEqual(["a"]);
  });

  it("fails the reads of an object that is beyond repair, and no others", async () => {
    const { batch, buckets, put } = await stocked(["lost"]);
    for (const bucket of buckets) for (const name of namesIn(bucket, "s/")) bucket.objects.delete(name);
    await put("kept", 30 * KIB, "simplex:3");
    expect(await batch(heads(["lost", "kept"]))).toEqual(["unavailable", "ok"]);
  });
});

describe("limits", () => {
  it("refuses too many reads or bytes before it asks any bucket", async () => {
    const { batch, calls } = await stocked(["a"]);
    const many = (count, length) => upTo(count).map(() => ({ key: "a", offset: 0, length }));
    const full = many(LIMITS.batchReads, LIMITS.batchBytes / LIMITS.batchReads);
    expect(await batch(full)).toEqual(allOk(full));
    await expect(batch(many(LIMITS.batchReads + 1, 1))).rejects.toMatchObject({ code: "too-large" });
    const tooLong = [...many(1, LIMITS.batchBytes + 1), ...many(1, -5)];
    await expect(batch(tooLong)).rejects.toMatchObject({ code: "too-large" });
    expect(sum(calls("get", ""))).toBe(0);
  });

  it("fails the reads that go past the limit on cells", async () => {
    const { batch } = await stocked(["a"], { code: "msr:6,4", sizeBytes: 17 * KIB });
    const fitting = LIMITS.batchCells / (await loadCode("msr:6,4")).data.length;
    const reads = upTo(fitting + 1).map(() => ({ key: "a", offset: 0, length: 17 * KIB }));
    expect(await batch(reads)).toEqual([...allOk(upTo(fitting)), "too-large"]);
  });

  it("answers with what it has at the deadline, and asks for no more", async () => {
    const keys = upTo(128).map((i) => `k${i}`);
    const { batch, setFaults, runtime, shardReads } = await stocked(keys, { sizeBytes: 17 * KIB });
    setFaults(
      upTo(7),
      only("read", "s/", () => sleep(runtime, 900)),
    );
    const outcomes = await batch(heads(keys));
    const asked = sum(shardReads());
    await runtime.advance(60_000);
    expect(outcomes.filter((outcome) => outcome === "ok")).toHaveLength(4 * Math.floor(LIMITS.batchMs / 900));
    expect([new Set(outcomes), sum(shardReads())]).toEqual([new Set(["ok", "timeout"]), asked]);
  });

  it("stops when its caller does", async () => {
    const { batch, setFaults, runtime, buckets } = await stocked(KEYS);
    const controller = new AbortController();
    setFaults(upTo(7), only("read", "s/", hang));
    runtime.after(100, () => controller.abort(new Error("gone")));
    await expect(batch(heads(KEYS), { signal: controller.signal })).rejects.toThrow("gone");
    const reads = buckets.flatMap(({ calls }) => calls.filter(({ method }) => method === "read"));
    expect(reads.map(({ signal }) => signal.aborted)).toEqual(upTo(7).map(() => true));
  });
});

describe("ordinary ranged reads", () => {
  async function hot() {
    const setup = await stocked(["a"]);
    const { store, runtime, setFaults, objects, run } = setup;
    const get = async (scheme) => {
      const { body } = await store.get("a", { scheme, select: () => ({ start: 0, end: 4 * KIB }) });
      return objects
        .get("a")
        .subarray(0, 4 * KIB)
        .equals(Buffer.concat(await Array.fromAsync(body)));
    };
    // The first such read imports a module, which the virtual clock would not wait for.
    expect(await get()).toBe(true);
    await runtime.advance(2000);
    await setup.batch([]);
    setFaults(
      upTo(7),
      only("read", "s/", () => sleep(runtime, 10)),
    );
    const together = async (count, scheme) =>
      expect(await run(Promise.all(upTo(count).map(() => get(scheme))))).not.toContain(false);
    return { ...setup, together };
  }

  it("spread over all the recovery sets when many want one block", async () => {
    const { together, shardReads } = await hot();
    await together(4);
    expect(shardReads()).toEqual([1, 1, 1, 1, 1, 1, 1]);
    await together(96);
    expect(Math.max(...shardReads())).toBeLessThanOrEqual(34);
  });

  it("spread when they come one after another, but not after a pause", async () => {
    const { together, shardReads, runtime, home } = await hot();
    for (const _ of upTo(5)) await together(1).then(() => runtime.advance(1000));
    expect([shardReads()[home], sum(shardReads())]).toEqual([5, 5]);
    for (const _ of upTo(20)) await together(1);
    expect(shardReads()[home]).toBeLessThan(5 + 10);
  });

  it("keep to a scheme that was asked for", async () => {
    const { together, shardReads, home } = await hot();
    await together(8, "data");
    expect([shardReads()[home], sum(shardReads())]).toEqual([8, 8]);
  });
});
