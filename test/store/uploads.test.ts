import { expect, it } from "vitest";
import { upTo } from "../../shared/coding/code.ts";
import { collect } from "../../shared/concurrency.ts";
import { sleep } from "../../shared/runtime.ts";
import { md5, seededBytes } from "../support/seeded.ts";
import { MIB, only, rig } from "./rig.ts";

async function begun(parts) {
  const made = await rig();
  const { uploads } = made.store;
  const { id } = await made.run(uploads.create("k", { metadata: { a: "b" } }));
  for (const [part, bytes] of parts) await made.run(uploads.putPart(id, part, bytes));
  return { ...made, uploads, id };
}

const [one, two] = [Buffer.from("one"), Buffer.from("two")];

it("joins parts of any size, sent in any order, under S3's ETag", async () => {
  const parts = [1, 4 * MIB + 1, 0, 70_000].map((size, i) => seededBytes(size, i));
  const { uploads, id, run, read, setFaults } = await begun([
    [2, one],
    ...[3, 1, 0, 2].map((i) => [i + 1, parts[i]]),
  ]);
  expect((await run(uploads.describe(id))).parts).toMatchObject(
    parts.map((bytes, i) => ({ part: i + 1, etag: md5(bytes) })),
  );
  const whole = Buffer.concat(parts);
  const etag = `${md5(Buffer.from(parts.map(md5).join(""), "hex"))}-4`;
  expect(await run(uploads.complete(id))).toMatchObject({
    key: "k",
    size: whole.length,
    etag,
    metadata: { a: "b" },
  });
  setFaults([0, 5]);
  expect(md5(await read("k"))).toBe(md5(whole));
  const range = { start: 4 * MIB - 3, end: 4 * MIB + 9 };
  expect(await read("k", { select: () => range })).toEqual(whole.subarray(range.start, range.end));
});

it("answers a repeated completion the same, without undoing a later write", async () => {
  const { store, uploads, id, run, read } = await begun([[1, one]]);
  const info = await run(uploads.complete(id));
  await run(store.put("k", two));
  expect(await run(uploads.complete(id))).toEqual(info);
  expect(await read("k")).toEqual(two);
  await expect(run(uploads.putPart(id, 2, two))).rejects.toThrow("already complete");
});

it("lets no slow completion undo what followed its own repetition", async () => {
  const { store, uploads, id, run, read } = await begun([[1, one]]);
  const answers = [];
  const meanwhile = async () => {
    answers.push(await uploads.complete(id));
    await store.put("k", two);
  };
  expect(await run(uploads.complete(id, { verify: meanwhile }))).toEqual(answers[0]);
  expect(await read("k")).toEqual(two);
});

it("keeps the old object when an upload is aborted while its parts are being gathered", async () => {
  const { store, uploads, id, run, read } = await begun([[1, one]]);
  await run(store.put("k", two));
  const completing = uploads.complete(id, { verify: () => uploads.abort(id) });
  await expect(run(completing)).rejects.toMatchObject({ code: "no-such-upload" });
  expect(await read("k")).toEqual(two);
});

it("keeps the answer of a completion, whenever an abort starts during it", async () => {
  for (const delayMs of upTo(20).map((i) => 5 * i + 1)) {
    const { uploads, id, runtime, run, setFaults, read } = await begun([[1, one]]);
    setFaults(
      upTo(6),
      only("get", "u/", () => sleep(runtime, 20)),
    );
    const aborting = sleep(runtime, delayMs).then(() => uploads.abort(id));
    const [{ value: info }] = await run(Promise.allSettled([uploads.complete(id), aborting]));
    if (info) expect(await run(uploads.complete(id))).toEqual(info);
    else await expect(read("k")).rejects.toMatchObject({ code: "no-such-key" });
  }
});

it.each(["complete", "abort"])("refuses a part that was still arriving at the upload's %s", async (end) => {
  const { uploads, id, run } = await begun([[1, one]]);
  async function* late() {
    await uploads[end](id);
    yield two;
  }
  await expect(run(uploads.putPart(id, 1, late()))).rejects.toMatchObject({ code: "no-such-upload" });
});

it("joins the part that it read, although that is sent again before the commit", async () => {
  const { uploads, id, run, read } = await begun([[1, one]]);
  const info = await run(
    uploads.complete(id, { verify: () => uploads.putPart(id, 1, Buffer.from("other")) }),
  );
  expect(info.size).toBe(one.length);
  expect(await read("k")).toEqual(one);
});

it.each([
  [undefined, "part 2 has not been uploaded"],
  [[], "at least one part"],
  [[{ part: 3 }, { part: 1 }], "out of order"],
  [[{ part: 1, etag: md5(two) }], "not the one given"],
])("refuses to complete with the parts %j, and stays open", async (parts, cause) => {
  const { uploads, id, run, read } = await begun([
    [1, one],
    [3, two],
  ]);
  await expect(run(uploads.complete(id, { parts }))).rejects.toThrow(cause);
  await run(uploads.complete(id, { parts: [{ part: 1, etag: md5(one) }, { part: 3 }] }));
  expect(String(await read("k"))).toBe("onetwo");
});

it.each([0, 10_001, 1.5, Number.NaN])("refuses the part number %d", async (part) => {
  const { uploads, id } = await begun([]);
  await expect(uploads.putPart(id, part, one)).rejects.toMatchObject({ code: "invalid-part" });
});

it("forgets an upload that was aborted, or has expired", async () => {
  const { uploads, id, runtime, run } = await begun([[1, one]]);
  const other = await run(uploads.create("other"));
  await run(uploads.abort(id));
  expect(await run(collect(uploads.all()))).toEqual([other]);
  await runtime.advance(7 * 86_400_000);
  for (const gone of [id, other.id, "../r/k"]) {
    await expect(run(uploads.complete(gone))).rejects.toMatchObject({ code: "no-such-upload" });
  }
});

it("notices a new version of a large record, which it does not fetch again while it stands", async () => {
  const { uploads, id, buckets, run, open, read } = await begun(upTo(500).map((i) => [i + 1, one]));
  await run(uploads.complete(id));
  const select = () => ({ start: 0, end: 3 });
  expect(await read("k", { select })).toEqual(one);
  expect(buckets[0].calls.findLast(({ name }) => name === "r/k").range).toHaveProperty("known.tag");
  await run((await run(open())).put("k", two));
  expect(await read("k", { select })).toEqual(two);
});
