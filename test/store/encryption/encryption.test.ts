import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { encryptRecord } from "../../../shared/store/format/encrypted-record.ts";
import { CHUNK_BYTES, Segments } from "../../../shared/store/format/segments.ts";
import { md5 } from "../../support/seeded.ts";
import { KIB, MIB, namesIn, rig } from "../rig.ts";
import { ATTRIBUTES, encryptedRig, leaks, newKey, putParts, secretBytes } from "./rig.ts";

const around = (...edges) => edges.flatMap((edge) => [edge - 1, edge, edge + 1]);

test("the search for leaks finds plaintext in shards, inline bytes and attributes", async () => {
  const { store, run, buckets } = await rig();
  await run(store.put("coded", secretBytes(100 * KIB)));
  await run(store.put("inline", secretBytes(100)));
  await run(store.put("labelled", randomBytes(1), ATTRIBUTES));
  expect([...new Set(leaks(buckets).map((name) => name.replace(/^s\/.*/, "shard")))].sort()).toEqual([
    "r/inline",
    "r/labelled",
    "shard",
  ]);
});

test("objects of every edge size come back as they went in, and the buckets see nothing of them", async () => {
  const { store, run, read, buckets } = await encryptedRig();
  const tags = { swordfish: "swordfish" };
  const etags = [];
  for (const size of [0, 1, ...around(16 * KIB, CHUNK_BYTES), 4 * MIB + 1]) {
    const body = secretBytes(size);
    const pieces = [body.subarray(0, size >> 1), body.subarray(size >> 1)];
    const stored = await run(store.put(`k${size}`, pieces, { ...ATTRIBUTES, tags }));
    expect(stored).toMatchObject({ size, etag: md5(body), tags, ...ATTRIBUTES });
    expect(await run(store.head(`k${size}`))).toEqual(stored);
    expect((await run(store.list({ prefix: `k${size}`, limit: 1 }))).objects).toEqual([stored]);
    expect((await read(`k${size}`)).equals(body)).toBe(true);
    etags.push(stored.etag);
  }
  expect(leaks(buckets, ...etags)).toEqual([]);
});

test("parts of any size are joined without a shard written, and read in any range or batch", async () => {
  const made = await encryptedRig();
  const { store, run, read, buckets } = made;
  const parts = [CHUNK_BYTES + 5, 0, 3, 2 * CHUNK_BYTES, 70_000].map(secretBytes);
  const id = await putParts(made, store, "joined", parts);
  parts[2] = secretBytes(3);
  await run(store.uploads.putPart(id, 3, parts[2]));
  const described = await run(store.uploads.describe(id));
  expect(described.parts.map(({ etag }) => etag)).toEqual(parts.map((part) => md5(part)));

  const shards = namesIn(buckets[0], "s/");
  const completed = await run(store.uploads.complete(id));
  expect(completed).toMatchObject(ATTRIBUTES);
  expect(await run(store.uploads.complete(id))).toEqual(completed);
  expect(namesIn(buckets[0], "s/")).toEqual(shards);
  expect(leaks(buckets, completed.etag, ...parts.map((part) => md5(part)))).toEqual([]);

  const whole = Buffer.concat(parts);
  const edges = [0, ...around(CHUNK_BYTES, CHUNK_BYTES + 5, 2 * CHUNK_BYTES + 8), whole.length];
  const ranges = edges.flatMap((start) => edges.filter((end) => end > start).map((end) => ({ start, end })));
  for (const range of ranges) {
    const bytes = await read("joined", { select: () => range });
    expect(bytes.equals(whole.subarray(range.start, range.end)), JSON.stringify(range)).toBe(true);
  }
  await run(store.put("inline", whole.subarray(0, 50)));
  const reads = edges.slice(0, -1).map((offset) => ({ key: "joined", offset, length: 10 }));
  reads.push({ key: "inline", offset: 7, length: 10 }, { key: "joined", offset: 5, length: 0 });
  expect((await run(store.batch(reads))).map((bytes) => Buffer.from(bytes))).toEqual(
    reads.map(({ offset, length }) => whole.subarray(offset, offset + length)),
  );
});

test("4 MiB are one stripe, and a range fetches only the blocks around its chunks", async () => {
  const { store, run, read, buckets } = await encryptedRig();
  await run(store.put("k", randomBytes(4 * MIB)));
  expect(namesIn(buckets[0], "s/")).toHaveLength(1);
  await read("k", { scheme: "data", select: () => ({ start: 2 * MIB + 70_000, end: 2 * MIB + 70_010 }) });
  const fetched = buckets.flatMap(({ calls }) => calls.filter(({ method }) => method === "read"));
  expect(fetched.map(({ range }) => range.end - range.start)).toEqual([2 * (64 * KIB + 4)]);
});

test("10,000 parts add under 300 KB to a record", () => {
  const segments = Segments.join(Array.from({ length: 10_000 }, () => Segments.of(randomBytes(16), 5 * MIB)));
  expect(JSON.stringify(encryptRecord(newKey(), "r/k", { segments })).length).toBeLessThan(300_000);
  expect(() => JSON.stringify({ segments })).toThrow("stored only encrypted");
});

test("a missing or wrong key is named, is not taken for damage, and writes nothing", async () => {
  const { store, run, read, buckets, key, reopen, damaged } = await encryptedRig();
  await run(store.put("k", secretBytes(100 * KIB)));
  const { id } = await run(store.uploads.create("u"));
  const names = () =>
    buckets.map((bucket) => [...bucket.objects.keys()].filter((name) => /^[rsup]\//.test(name)));
  const before = names();
  const refusal = { code: "missing-encryption-key", message: expect.stringContaining(key.id) };
  for (const other of [await reopen(), await reopen(newKey())]) {
    await expect(read("k", {}, other)).rejects.toMatchObject(refusal);
    await expect(run(other.head("k"))).rejects.toMatchObject(refusal);
    expect(await run(other.batch([{ key: "k", offset: 0, length: 1 }]))).toMatchObject([refusal]);
    for (const size of [1, 100 * KIB]) {
      await expect(run(other.put("new", secretBytes(size)))).rejects.toMatchObject(refusal);
      await expect(run(other.uploads.putPart(id, 1, secretBytes(size)))).rejects.toMatchObject(refusal);
    }
    await expect(run(other.uploads.create("new"))).rejects.toMatchObject(refusal);
    expect((await run(other.list())).objects).toMatchObject([{ key: "k", size: 100 * KIB, etag: "" }]);
  }
  expect([names(), damaged]).toEqual([before, []]);
});

test.each([1, 100 * KIB])(
  "a process that started before the store was encrypted refuses %i bytes",
  async (size) => {
    const { store: keyless, run, open, buckets } = await rig();
    const key = newKey();
    await run(keyless.put("old", randomBytes(1)));
    await run((await run(open({ keys: [key] }))).put("encrypted", randomBytes(1)));
    for (const name of ["new", "old"])
      await expect(run(keyless.put(name, secretBytes(size)))).rejects.toThrow(key.id);
    expect(leaks(buckets)).toEqual([]);
  },
);

test("a store in format 1 is not encrypted before its upgrade", async () => {
  const { open, run } = await rig({ format: 1 });
  const store = await run(open({ keys: [newKey()] }));
  await expect(run(store.put("k", randomBytes(1)))).rejects.toThrow("anyk layout");
});
