import fc from "fast-check";
import { expect, it } from "vitest";
import { upTo } from "../../shared/coding/code.ts";
import { seal } from "../../shared/store/format/envelope.ts";
import { nextVersion } from "../../shared/store/format/version.ts";
import { rig } from "./rig.ts";

const byte = Buffer.from("x");
const inUtf8Order = (a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b));

async function allPages(store, query) {
  const labels = [];
  for (let after = ""; ; ) {
    const { objects, prefixes, next } = await store.list({ ...query, after });
    labels.push(...[...objects.map(({ key }) => key), ...prefixes].sort(inUtf8Order));
    if (next === undefined) return labels;
    after = next;
  }
}

it("gives pages that join to the full listing, for any keys, prefix, delimiter and limit", async () => {
  const character = fc.constantFrom("a", "b", "/", "/", " ", "\0", "é", "\uffff", "😀", "\u{10ffff}");
  const text = (minLength, maxLength) => fc.string({ unit: character, minLength, maxLength });
  const entries = fc.uniqueArray(fc.tuple(text(1, 4), fc.boolean()), {
    selector: ([key]) => key,
    maxLength: 30,
    size: "max",
  });
  const query = fc.record({
    prefix: text(0, 1),
    delimiter: fc.constantFrom("", "/", "a/", "😀"),
    limit: fc.integer({ min: 1, max: 5 }),
  });
  const property = fc.asyncProperty(entries, query, async (keys, { prefix, delimiter, limit }) => {
    const { store, run, setFaults } = await rig();
    await run(async () => {
      for (const [i, [key, live]] of keys.entries()) {
        setFaults([i % 6]);
        await store.put(key, byte);
        setFaults([(i + 1) % 6, (i + 2) % 6]);
        if (!live) await store.delete(key);
      }
    });
    const labels = keys
      .filter(([key, live]) => live && key.startsWith(prefix))
      .map(([key]) => {
        const found = delimiter ? key.indexOf(delimiter, prefix.length) : -1;
        return found < 0 ? key : key.slice(0, found + delimiter.length);
      });
    setFaults([0, 4]);
    expect(await run(allPages(store, { prefix, delimiter, limit }))).toEqual(
      [...new Set(labels)].sort(inUtf8Order),
    );
  });
  await fc.assert(property, { seed: 3, numRuns: 100 });
});

it("skips a large folder without reading it, and finds a key behind many tombstones", async () => {
  const { store, buckets, run } = await rig();
  await run(async () => {
    for (const i of upTo(450)) {
      await store.put(`full/${i}`, byte);
      await store.put(`sparse/${1000 + i}`, byte);
      if (i < 449) await store.delete(`sparse/${1000 + i}`);
    }
  });
  for (const bucket of buckets) bucket.calls.length = 0;
  expect(await run(allPages(store, { delimiter: "/", limit: 1 }))).toEqual(["full/", "sparse/"]);
  expect(buckets.flatMap(({ calls }) => calls).filter(({ name }) => name.startsWith("r/full/"))).toHaveLength(
    1,
  );
});

it("does not bring back a key that was deleted while buckets were out", async () => {
  const { store, run, setFaults } = await rig();
  await run(store.put("folder/k", byte));
  setFaults([0, 1]);
  await run(store.delete("folder/k"));
  setFaults([4, 5]);
  expect(await run(store.list({ delimiter: "/" }))).toEqual({ objects: [], prefixes: [] });
  await expect(run(store.head("folder/k"))).rejects.toMatchObject({ code: "no-such-key" });
});

it.each([0, 1001, 1.5])("refuses the limit %d", async (limit) => {
  const { store } = await rig();
  await expect(store.list({ limit })).rejects.toMatchObject({ code: "invalid-request" });
});

it("ends a page early among very many tombstones, and the next page goes on from there", async () => {
  const { store, buckets, runtime, run } = await rig();
  for (const name of upTo(5200).map((i) => `r/gone/${i}`)) {
    const tombstone = { bytes: seal(name, nextVersion(runtime, undefined), null), modifiedMs: 0 };
    for (const bucket of buckets) bucket.objects.set(name, tombstone);
  }
  await run(store.put("kept", byte));
  const first = await run(store.list({ limit: 10 }));
  expect(first).toEqual({ objects: [], prefixes: [], next: expect.stringMatching(/^gone\//) });
  expect(await run(store.list({ after: first.next }))).toEqual({
    objects: [expect.objectContaining({ key: "kept" })],
    prefixes: [],
  });
});
