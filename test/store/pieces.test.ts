import { describe, expect, test } from "vitest";
import { rewriteRecords } from "../../shared/repair/encryption/rewrite.ts";
import { recode } from "../../shared/repair/shards/recode.ts";
import { sweep } from "../../shared/repair/sweep/sweep.ts";
import { shardsPrefix } from "../../shared/store/format/names.ts";
import { layoutRig, SIX, SWAP, SWAPPED } from "../repair/layout/rig.ts";
import { HOUR_MS, repairRig } from "../repair/rig.ts";
import { md5 } from "../support/seeded.ts";
import { leaks, newKey, secretBytes } from "./encryption/rig.ts";
import { KIB, namesIn, only, refuse } from "./rig.ts";

const PIECE = 64 * KIB;
/** An ordinary part, a part of three pieces, and one of two, the last of them short. */
const PARTS = [[1000], [PIECE, 2 * PIECE, PIECE], [PIECE, 77]].map((sizes) => sizes.map(secretBytes));
const WHOLE = Buffer.concat(PARTS.flat());
/** One for each of those, and one for each index. */
const WRITES = 8;

async function sendPieces({ store, run }, id, part, pieces) {
  const etags = [];
  for (const [i, bytes] of pieces.entries())
    etags.push((await run(store.uploads.putPart(id, part, bytes, { piece: i + 1 }))).etag);
  return etags;
}

async function sendParts(rig, key = "k") {
  const { uploads } = rig.store;
  const { id } = await rig.run(uploads.create(key));
  await rig.run(uploads.putPart(id, 1, PARTS[0][0]));
  for (const part of [2, 3])
    await rig.run(uploads.joinPieces(id, part, await sendPieces(rig, id, part, PARTS[part - 1])));
  return id;
}

async function piecesRig(keys) {
  const rig = await repairRig({ keys });
  const { run, open, buckets } = rig;
  return {
    ...rig,
    upload: async (key) => run(rig.store.uploads.complete(await sendParts(rig, key))),
    /** By a process that remembers no index. */
    md5Of: async (key, options, more) => md5(await rig.read(key, options, await run(open(more)))),
    async sweepAfter(...waits) {
      for (const hours of waits) {
        await rig.runtime.advance(hours * HOUR_MS);
        expect((await run(sweep({ core: (await run(open())).core }))).findings).toEqual([]);
      }
    },
    lose(write, ...indexes) {
      for (const bucket of indexes.map((i) => buckets[i]))
        for (const name of namesIn(bucket, shardsPrefix(write))) bucket.objects.delete(name);
    },
  };
}

describe.each([
  ["in plaintext", []],
  ["encrypted", [newKey()]],
])("an object whose parts came in pieces, %s", (_, keys) => {
  test("has one extent for each part, and any range of it can be read, also in a batch", async () => {
    const { upload, recordOf, read, run, store, buckets } = await piecesRig(keys);
    expect(await upload()).toMatchObject({ size: WHOLE.length, etag: expect.stringMatching(/-3$/) });
    expect((await recordOf("k")).extents).toHaveLength(3);
    expect(leaks(buckets).length === 0).toBe(keys.length > 0);
    const edges = [1000, 1000 + PIECE, 1000 + 4 * PIECE, 1000 + 5 * PIECE];
    const points = [0, ...edges.flatMap((edge) => [edge - 1, edge, edge + 1]), WHOLE.length];
    const ranges = points.flatMap((start, i) =>
      [...points.slice(i + 1, i + 4), WHOLE.length].map((end) => ({ start, end })),
    );
    const expected = ranges.map(({ start, end }) => md5(WHOLE.subarray(start, end)));
    for (const [i, range] of ranges.entries())
      expect(md5(await read("k", { select: () => range })), JSON.stringify(range)).toBe(expected[i]);
    const reads = ranges.map(({ start, end }) => ({ key: "k", offset: start, length: end - start }));
    for (const from of [0, 1, 2, 3]) {
      const some = (_, i) => i % 4 === from;
      expect((await run(store.batch(reads.filter(some)))).map(md5)).toEqual(expected.filter(some));
    }
  });

  test("holds the attempt at a piece that was joined, whatever is sent later, and the sweep takes the others", async () => {
    const rig = await piecesRig(keys);
    const { store, run, sweepAfter, count, md5Of } = rig;
    const id = await sendParts(rig);
    const [other] = await sendPieces(rig, id, 2, [secretBytes(PIECE)]);
    await sendPieces(rig, id, 2, [secretBytes(PIECE)]);
    await expect(run(store.uploads.joinPieces(id, 2, [other]))).rejects.toThrow(
      /piece 1 of part 2 has the ETag/,
    );
    await sweepAfter(25, 25, 25, 25);
    expect(count("s/")).toBe(6 * (WRITES + 1));
    expect((await run(store.uploads.describe(id))).parts.map(({ part }) => part)).toEqual([1, 2, 3]);
    await run(store.uploads.complete(id));
    await sweepAfter(25, 25, 7 * 24, 25, 25);
    expect([count("s/"), count("p/"), await md5Of("k")]).toEqual([6 * WRITES, 0, md5(WHOLE)]);
    await run(store.delete("k"));
    await sweepAfter(25, 25, 25);
    expect(count("s/")).toBe(0);
  });

  test("gets back the shards of its pieces and indexes from a scrub", async () => {
    const { upload, scrub, snapshot, buckets } = await piecesRig(keys);
    await upload();
    const before = snapshot("s/");
    for (const [deep, bucket] of [false, true].map((deep, i) => [deep, buckets[i]])) {
      for (const name of namesIn(bucket, "s/")) bucket.objects.delete(name);
      expect((await scrub({ deep })).counts).toMatchObject({ shardsRebuilt: WRITES, unrepairable: 0 });
      expect(snapshot("s/")).toEqual(before);
    }
  });

  test("is recoded with its kept version, and stays indexed", async () => {
    const { upload, store, run, core, recordOf, md5Of, sweepAfter, count } = await piecesRig(keys);
    await import("../../shared/store/versions/rules.ts");
    await run(store.versions.setVersioning("f", "enabled"));
    const { versionId } = await upload("f/k");
    await run(store.put("f/k", Buffer.from("newer")));
    expect(await run(recode({ core }, "f/k", "rs:4,2"))).toBe("recoded");
    expect((await recordOf("f/k")).older[0].extents.map(({ index }) => !!index)).toEqual([false, true, true]);
    await sweepAfter(25, 25, 25, 25);
    expect([count("s/"), await md5Of("f/k", { versionId })]).toEqual([4 * 5, md5(WHOLE)]);
  });

  test("moves with the layout, as does an upload that is still open", async () => {
    const rig = await layoutRig({ objects: 0, keys });
    const { run, open, stored, store } = rig;
    await run(store.uploads.complete(await sendParts(rig, "done")));
    const id = await sendParts(rig, "open");
    const etags = await sendPieces(rig, id, 4, PARTS[2]);
    expect((await rig.plan(SIX)).moves.shards).toBe(0);
    await rig.apply(SWAP);
    rig.setDown("c");
    const { uploads } = await run(open(SWAPPED));
    await run(uploads.joinPieces(id, 4, etags));
    await run(uploads.complete(id));
    stored.set("done", WHOLE).set("open", Buffer.concat([WHOLE, ...PARTS[2]]));
    expect(await rig.unreadableWithoutAZone(SWAPPED)).toEqual([]);
  });
});

test("a lost index is reported, the other parts are still repaired, and no sweep takes what it listed", async () => {
  const { upload, recordOf, lose, repair, runtime, run, core, count } = await piecesRig([]);
  await upload();
  const [, second, third] = (await recordOf("k")).extents;
  lose(second.write, 0, 1, 2, 3, 4, 5);
  lose(third.write, 0);
  expect(await repair("k")).toMatchObject({ status: "unrepairable", shardsRebuilt: 1 });
  for (const hours of [25, 25, 25, 25]) {
    await runtime.advance(hours * HOUR_MS);
    await run(sweep({ core }));
  }
  expect(count("s/")).toBe(6 * (WRITES - 1));
});

test("a piece that missed a bucket makes the object known as degraded", async () => {
  const rig = await piecesRig([]);
  const { id } = await rig.run(rig.store.uploads.create("k"));
  rig.setFaults([0], only("put", "s/", refuse));
  const etags = await sendPieces(rig, id, 1, PARTS[2]);
  rig.setFaults([]);
  await rig.runtime.advance(HOUR_MS);
  await rig.run(rig.store.uploads.joinPieces(id, 1, etags));
  expect(await rig.run(rig.store.uploads.complete(id))).toMatchObject({ degraded: true });
});

test("encrypting the store keeps such an object indexed, and so does a rotation", async () => {
  const { upload, open, run, recordOf, md5Of, sweepAfter, buckets } = await piecesRig([]);
  await upload();
  const [first, second] = [newKey(), newKey()];
  for (const [goal, ...keys] of [
    ["encrypt", first],
    ["rotate", second, first],
  ]) {
    await run(rewriteRecords({ core: (await run(open({ keys }))).core }, { goal }));
  }
  await sweepAfter(25, 25, 25, 25, 25);
  expect((await recordOf("k")).extents).toMatchObject([{ index: {} }]);
  expect([leaks(buckets), await md5Of("k", {}, { keys: [second] })]).toEqual([[], md5(WHOLE)]);
});

test("an encrypted object whose indexes have changed places is refused", async () => {
  const rig = await piecesRig([newKey()]);
  const { store, run, core } = rig;
  const { id } = await run(store.uploads.create("k"));
  for (const part of [1, 2])
    await run(store.uploads.joinPieces(id, part, await sendPieces(rig, id, part, [secretBytes(PIECE)])));
  await run(store.uploads.complete(id));
  const record = await rig.recordOf("k");
  await run(core.objects.write("r/k", () => ({ ...record, extents: record.extents.toReversed() })));
  await expect(rig.md5Of("k")).rejects.toMatchObject({ code: "tampered" });
});

test.each([
  ["a piece that is missing", [PIECE], 2, /piece 2 of part 1 has not been uploaded/],
  ["an uneven piece before the last", [PIECE + 1, 5], 2, /piece 1 of part 1 has 65537 bytes/],
  ["an empty piece", [PIECE, 0], 2, /piece 2 of part 1 is empty/],
  ["no pieces", [], 0, /from 1 to 1024, not 0/],
  ["too many", [], 1025, /from 1 to 1024, not 1025/],
])("a join is refused for %s", async (_, sizes, count, message) => {
  const rig = await piecesRig([]);
  const { id } = await rig.run(rig.store.uploads.create("k"));
  const etags = await sendPieces(rig, id, 1, sizes.map(secretBytes));
  const listed = Array.from({ length: count }, (_, i) => etags[i] ?? "0");
  await expect(rig.run(rig.store.uploads.joinPieces(id, 1, listed))).rejects.toThrow(message);
});

test("a store in format 1 takes no pieces, since the first release could not read them", async () => {
  const rig = await repairRig({ format: 1 });
  const { id } = await rig.run(rig.store.uploads.create("k"));
  await expect(sendPieces(rig, id, 1, PARTS[2])).rejects.toMatchObject({ code: "needs-upgrade" });
});
