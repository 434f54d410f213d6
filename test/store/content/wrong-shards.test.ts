import { describe, expect, test } from "vitest";
import { collect } from "../../../shared/concurrency.ts";
import "../../../shared/store/batch/read-batch.ts";
import { readContent } from "../../../shared/store/content/read-content.ts";
import { BODY, columnsIn, repairRig } from "../../repair/rig.ts";
import { md5, seededBytes } from "../../support/seeded.ts";
import { KIB, MIB, refuse } from "../rig.ts";

const TWO_STRIPES = seededBytes(4 * MIB + 50 * KIB);
const DATA = { scheme: "data" };

async function setUp(options) {
  const complaints = [];
  const rig = await repairRig({ onDamage: (...complaint) => complaints.push(complaint), ...options });
  return { ...rig, complaints };
}

describe("a shard that is wrong under valid checksums", () => {
  test.each([1, 2])("is read around when %d are, and a deep repair is asked for", async (count) => {
    const { putObject, read, complaints } = await setUp();
    for (const shard of (await putObject("k", TWO_STRIPES)).slice(0, count)) shard.forge();
    expect(md5(await read("k", DATA))).toBe(md5(TWO_STRIPES));
    expect(complaints).toContainEqual(["k", true]);
  });

  test("is read around beside a bucket that is down", async () => {
    const { putObject, read } = await setUp();
    const shards = await putObject("k");
    shards[0].forge();
    shards[3].bucket.before = refuse;
    expect(await read("k", DATA)).toEqual(BODY);
  });

  test("fails the read when too few others are left", async () => {
    const { putObject, read, complaints } = await setUp();
    for (const shard of (await putObject("k")).slice(0, 3)) shard.forge();
    await expect(read("k", DATA)).rejects.toThrow("too few shards hold the right bytes");
    expect(complaints).toEqual([["k", true]]);
  });

  test("is not served in a range that covers most of its stripe", async () => {
    const { putObject, read } = await setUp();
    (await putObject("k"))[0].forge();
    const range = { start: 0, end: 60 * KIB };
    expect(await read("k", { ...DATA, select: () => range })).toEqual(BODY.subarray(0, range.end));
  });

  test("is not served to a batch read that spans its stripe", async () => {
    const { putObject, store, run, complaints } = await setUp();
    (await putObject("k"))[0].forge();
    for (const shard of (await putObject("lost")).slice(0, 3)) shard.forge();
    const [mended, lost] = await run(
      store.batch(["k", "lost"].map((key) => ({ key, offset: 0, length: MIB }))),
    );
    expect([md5(mended), lost.code]).toEqual([md5(BODY), "unavailable"]);
    expect(complaints).toContainEqual(["k", true]);
  });

  test("is not served in any range that the caller can judge", async () => {
    const { putObject, recordOf, core, run } = await setUp();
    (await putObject("k", TWO_STRIPES))[0].forge();
    const open = (chunks, start) => {
      const bytes = Buffer.concat(chunks);
      return bytes.equals(TWO_STRIPES.subarray(start, start + bytes.length)) ? chunks : undefined;
    };
    const range = { start: 4 * MIB - 9, end: 4 * MIB + 9 };
    const pieces = await run(collect(readContent({ ...core, ...DATA, open }, await recordOf("k"), range)));
    expect(Buffer.concat(pieces.flatMap(({ chunks }) => chunks))).toEqual(
      TWO_STRIPES.subarray(range.start, range.end),
    );
    expect(pieces[1].reports[0].faults).toMatchObject([{ column: 0, rotten: true }]);
  });

  test.each([false, true])("does not pass into a rebuilt shard (checksums dropped: %s)", async (isOld) => {
    const { putObject, dropCrcs, scrub, snapshot } = await setUp();
    const shards = await putObject("k", TWO_STRIPES);
    if (isOld) await dropCrcs("k");
    const before = snapshot("s/").flatMap(Object.entries);
    shards[5].lose();
    for (const shard of shards.slice(0, 5)) shard.forge(0);
    expect((await scrub()).counts.unrepairable).toBe(1);
    const { name } = shards[5].bucket;
    for (const shard of Object.entries(snapshot("s/")[Number(name.slice(1))]))
      expect(before).toContainEqual(shard);
  });

  test("is rebuilt along with the shard that it would have spoilt", async () => {
    const { putObject, scrub, snapshot } = await setUp({ codes: ["rs:6,4"] });
    const shards = await putObject("k", TWO_STRIPES, "rs:6,4");
    const before = snapshot("s/");
    shards[5].lose();
    shards[0].forge();
    expect((await scrub()).counts).toMatchObject({ shardsRebuilt: 4, unrepairable: 0 });
    expect(snapshot("s/")).toEqual(before);
  });
});

describe("an object that has only its ETag", () => {
  test("is read around a wrong shard in its last stripe", async () => {
    const { putObject, dropCrcs, read } = await setUp();
    (await putObject("k", TWO_STRIPES))[0].forge(1);
    await dropCrcs("k");
    expect(md5(await read("k", DATA))).toBe(md5(TWO_STRIPES));
  });

  test("fails before its last byte if an earlier stripe was wrong, and a repair mends it", async () => {
    const { store, run, recordOf, buckets, dropCrcs, read, complaints, repair } = await setUp();
    const { id } = await run(store.uploads.create("k"));
    for (const part of [1, 2]) await run(store.uploads.putPart(id, part, BODY));
    await run(store.uploads.complete(id));
    await dropCrcs("k");
    expect(await read("k", DATA)).toEqual(Buffer.concat([BODY, BODY]));

    (await columnsIn(await recordOf("k"), buckets))[0].forge(0);
    await expect(read("k", DATA)).rejects.toMatchObject({ code: "unavailable" });
    expect(complaints).toEqual([["k", true]]);
    await repair("k");
    expect(await read("k", DATA)).toEqual(Buffer.concat([BODY, BODY]));
  });
});
