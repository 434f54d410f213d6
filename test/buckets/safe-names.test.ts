import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { MemoryBucket } from "../../shared/buckets/memory.ts";
import { MAX_PREFIX_BYTES } from "../../shared/buckets/place.ts";
import { cutStemOf, spell } from "../../shared/buckets/safe-names/spelling.ts";
import { namesIn, SafeNames } from "../../shared/buckets/safe-names.ts";
import { awkwardKeys } from "./awkward-keys.ts";
import { bucketContract, call, chunksOf, inByteOrder, listAll, textOf } from "./contract.ts";

bucketContract("a bucket with safe names", {
  make: async () => new SafeNames(new MemoryBucket("a")),
  conditionalDelete: true,
});

const names = awkwardKeys.map((keys) => keys.map((key) => `r/${key}`));

test.each([
  ["r/photos/Cat 1.jpg", "r2/photos-f/Cat-01-ejpg"],
  ["r/../a//", "r2/-e-e-f/a-f/-f/!"],
  ["r/\0\x1f:@\\_`|é", "r2/!0(f=a@_c_f`~cé"],
  [`r/${"x".repeat(201)}`, `r2/${"x".repeat(200)}!/x`],
  [
    `r/${"x".repeat(700)}`,
    `r2/${`${"x".repeat(200)}!/`.repeat(3)}${"x".repeat(44)})fc86bef647dc9d5da3599d93310478ec4d68e7ff`,
  ],
  ["s/3f/01.0.4", "s/3f/01.0.4"],
])("the stored spelling is fixed (%#)", (name, spelling) => {
  expect(spell(name)).toBe(spelling);
});

test("spellings are paths that any file system and S3 can hold, and none is another's folder", () => {
  const property = fc.property(names, (all) => {
    const spellings = all.map(spell);
    expect(new Set(spellings).size).toBe(all.length);
    for (const spelling of spellings) {
      expect(Buffer.byteLength(spelling)).toBeLessThanOrEqual(1024 - MAX_PREFIX_BYTES);
      expect(spelling).not.toMatch(/[^!-~\u{80}-\u{10ffff}]|[.\\:*?"<>|]|\/\/|\/$|__/u);
      expect(Math.max(...spelling.split("/").map((part) => Buffer.byteLength(part)))).toBeLessThan(256);
      expect(spellings.some((other) => other.startsWith(`${spelling}/`))).toBe(false);
    }
  });
  fc.assert(property, { numRuns: 100 });
});

test("spellings sort as names do, byte by byte and folder by folder, but for those with one stem", () => {
  const placeOf = (name) => cutStemOf(spell(name)) ?? spell(name);
  const property = fc.property(names, (all) => {
    const places = inByteOrder(all).map(placeOf);
    expect(inByteOrder(places)).toEqual(places);
    const byFolder = places.map((place) => place.replaceAll("/", "\0"));
    expect(inByteOrder(byFolder)).toEqual(byFolder);
  });
  fc.assert(property, { numRuns: 100 });
});

test("pages join to the listing, for any prefix and start, also inside a cut name", async () => {
  const query = fc.record({ pick: fc.nat(), cut: fc.nat(), limit: fc.integer({ min: 1, max: 5 }) });
  const property = fc.asyncProperty(names, query, query, async (all, first, second) => {
    const inner = new MemoryBucket("a");
    for (const name of all) await new SafeNames(inner).put(name, [], call);
    const startOf = ({ pick, cut }) => {
      const characters = [...all[pick % all.length]];
      return characters.slice(0, Math.max(0, characters.length - (cut % (cut % 2 ? 6 : 1000)))).join("");
    };
    const [prefix, after] = [startOf(first), startOf(second)];
    const sorted = inByteOrder(all);
    const following = sorted.filter((name) => Buffer.from(name).compare(Buffer.from(after)) > 0);
    const matches = (name) => name.startsWith(prefix);
    expect(await listAll(new SafeNames(inner), prefix, first.limit)).toEqual(sorted.filter(matches));
    expect(await listAll(new SafeNames(inner), "r/", second.limit, after)).toEqual(following);
    expect(await listAll(new SafeNames(inner), prefix, 2, after)).toEqual(following.filter(matches));
  });
  await fc.assert(property, { numRuns: 60 });
});

test("a cut name is read once, however often it is listed", async () => {
  const inner = new MemoryBucket("a");
  const bucket = new SafeNames(inner);
  const all = Array.from({ length: 20 }, (_, index) => `r/${"x".repeat(900)}${index}`);
  for (const name of all) await bucket.put(name, [], call);
  const get = vi.spyOn(inner, "get");
  expect(await listAll(bucket, "r/", 3)).toEqual(inByteOrder(all));
  expect(get).toHaveBeenCalledTimes(all.length);
});

test("a copy with a damaged header reads as damaged, and can be written over", async () => {
  const inner = new MemoryBucket("a");
  const bucket = new SafeNames(inner);
  const name = `r/${"x".repeat(900)}`;
  await bucket.put(name, chunksOf("text"), call);
  inner.objects.get(spell(name)).bytes[500] ^= 1;
  const { bytes, tag } = await bucket.get(name, call);
  expect([bytes.length, await listAll(bucket)]).toEqual([0, []]);
  await bucket.put(name, chunksOf("text"), { ...call, ifTag: tag });
  expect([await textOf(bucket, name), await listAll(bucket)]).toEqual(["text", [name]]);
});

test("plain names and strangers are not listed, and the contents show which names are in use", async () => {
  const inner = new MemoryBucket("a");
  for (const name of ["anyk.json", "r/a", "r/b", "s/1"]) await inner.put(name, [], call);
  expect(await namesIn(inner, call)).toBe("plain");
  await inner.put("r2/not.spelled", [], call);
  await new SafeNames(inner).put("r/c", [], call);
  expect(await listAll(new SafeNames(inner), "", 1)).toEqual(["anyk.json", "r/c", "s/1"]);
  expect(await namesIn(inner, call)).toBe("safe");
});
