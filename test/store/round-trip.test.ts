import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { SCHEMES } from "../../shared/acquisition/schemes.ts";
import { upTo } from "../../shared/coding/code.ts";
import { md5, seededBytes, subsets } from "../support/seeded.ts";
import { KIB, MIB, namesIn, rig } from "./rig.ts";

const BLOCK = 64 * KIB;
const STRIPE = 4 * MIB;
const CELL = Math.ceil(STRIPE / 12);
const bytes = seededBytes(2 * STRIPE + 70_001);
const around = (...edges) => edges.flatMap((edge) => [edge - 1, edge, edge + 1]);
const range = (start, end) => ({ select: () => ({ start, end }) });

it.each(around(1, 16 * KIB, 12 * 2 * KIB, 12 * BLOCK, STRIPE, 2 * STRIPE))(
  "round-trips %i bytes, also with two buckets lost",
  async (size) => {
    const { store, run, read, setFaults } = await rig();
    const body = bytes.subarray(0, size);
    expect(await run(store.put("k", body))).toMatchObject({ key: "k", size, etag: md5(body), code: "b:6" });
    expect(md5(await read("k"))).toBe(md5(body));
    setFaults([1, 4]);
    expect(md5(await read("k"))).toBe(md5(body));
  },
);

it("does not care how a body is cut into chunks", async () => {
  const { store, run, read } = await rig();
  const cuts = fc.array(fc.nat(STRIPE + 5000), { maxLength: 8 });
  const property = fc.asyncProperty(cuts, async (offsets) => {
    const edges = [0, ...offsets.sort((a, b) => a - b)];
    await run(
      store.put(
        "k",
        offsets.map((end, i) => bytes.subarray(edges[i], end)),
      ),
    );
    expect(md5(await read("k"))).toBe(md5(bytes.subarray(0, edges.at(-1))));
  });
  await fc.assert(property, { seed: 1, numRuns: 15 });
});

describe.each([[[]], [[0, 3]]])("with buckets %j lost", (lost) => {
  it("reads ranges that start and end around every kind of edge", async () => {
    const { store, run, read, setFaults } = await rig();
    await run(store.put("k", bytes));
    setFaults(lost);
    const edge = fc.constantFrom(
      ...around(1, BLOCK, CELL, CELL + BLOCK, 11 * CELL, STRIPE, 2 * STRIPE, bytes.length - 1),
    );
    const offset = fc.oneof(edge, edge, fc.nat(bytes.length));
    const property = fc.asyncProperty(offset, offset, fc.constantFrom(...SCHEMES), async (a, b, scheme) => {
      const [start, end] = [Math.min(a, b), Math.max(a, b)];
      expect((await read("k", { scheme, ...range(start, end) })).equals(bytes.subarray(start, end))).toBe(
        true,
      );
    });
    await fc.assert(property, { seed: 2, numRuns: 100 });
  });
});

it.each(SCHEMES)("reads by the scheme %s after any two buckets are wiped", async (scheme) => {
  for (const lost of subsets(upTo(6), 2)) {
    const { store, buckets, run, read } = await rig();
    await run(store.put("k", bytes.subarray(0, 50_000)));
    for (const i of lost) buckets[i].objects.clear();
    expect((await read("k", { scheme })).equals(bytes.subarray(0, 50_000))).toBe(true);
  }
});

it("fetches one block for a small range", async () => {
  const { store, buckets, run, read } = await rig();
  await run(store.put("k", bytes));
  await read("k", range(STRIPE + CELL + BLOCK + 10, STRIPE + CELL + BLOCK + 4096));
  const fetches = buckets.flatMap(({ calls }) => calls.filter(({ method }) => method === "read"));
  expect(fetches.map(({ range }) => range.end - range.start)).toEqual([BLOCK + 4]);
});

it("reads only a few stripes ahead of its consumer", async () => {
  const { store, buckets, runtime, run } = await rig();
  await run(
    store.put(
      "k",
      upTo(8).map(() => bytes.subarray(0, STRIPE)),
    ),
  );
  const download = await run(store.get("k"));
  await runtime.advance(5000);
  const stripes = buckets.flatMap(({ calls }) =>
    calls.filter(({ method }) => method === "read").map(({ name }) => name.split(".")[1]),
  );
  expect(new Set(stripes).size).toBeLessThanOrEqual(4);
  download.cancel();
});

it("stores 1.5 times the bytes, and small objects in their record alone", async () => {
  const { store, buckets, run } = await rig();
  await run(store.put("small", bytes.subarray(0, 16 * KIB)));
  expect(buckets.flatMap((bucket) => namesIn(bucket, "s/"))).toEqual([]);
  await run(store.put("large", bytes));
  const stored = buckets.flatMap((bucket) =>
    namesIn(bucket, "s/").map((name) => bucket.objects.get(name).bytes.length),
  );
  expect(stored.reduce((a, b) => a + b) / bytes.length).toBeCloseTo(1.5, 2);
});

it("takes an object's geometry from its record, whatever the settings have become", async () => {
  const { store, buckets, run, open, read } = await rig();
  await run(store.put("k", bytes, { headers: { "content-type": "a/b" }, metadata: { who: "Zoë" } }));
  const later = await run(open({ code: "mirror:3", buckets: buckets.toReversed() }));
  expect(md5(await read("k", {}, later))).toBe(md5(bytes));
  expect(await run(later.head("k"))).toMatchObject({
    code: "b:6",
    headers: { "content-type": "a/b" },
    metadata: { who: "Zoë" },
  });
});

it.each([
  ["", {}, "invalid-key"],
  ["é".repeat(501), {}, "invalid-key"],
  ["\ud800", {}, "invalid-key"],
  [7, {}, "invalid-key"],
  ["k", { code: "b:50" }, "invalid-code"],
  ["k", { code: "b:7" }, "invalid-code"],
  ["k", { metadata: { a: "x".repeat(9000) } }, "invalid-metadata"],
  ["k", { metadata: { a: "x\r\nset-cookie: y" } }, "invalid-metadata"],
  ["k", { metadata: { "A b": "x" } }, "invalid-metadata"],
  ["k", { headers: { "set-cookie": "x" } }, "invalid-metadata"],
])("refuses a bad put before it calls a bucket (%#)", async (key, options, code) => {
  const { store, buckets } = await rig();
  for (const bucket of buckets) bucket.calls.length = 0;
  await expect(store.put(key, bytes, options)).rejects.toMatchObject({ code });
  expect(buckets.flatMap(({ calls }) => calls)).toEqual([]);
});

it("refuses a body that is not bytes, and a scheme that there is not", async () => {
  const { store, run } = await rig();
  await run(store.put("k", Buffer.of(1)));
  for (const body of [undefined, "text", new ArrayBuffer(1)]) {
    await expect(run(store.put("k", body))).rejects.toThrow(/must be a Uint8Array/);
  }
  await expect(run(store.get("k", { scheme: "fastest" }))).rejects.toThrow(/no scheme "fastest"/);
});
