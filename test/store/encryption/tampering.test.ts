import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { collect } from "../../../shared/concurrency.ts";
import { scrub } from "../../../shared/repair/scrub/scrub.ts";
import { inspect } from "../../../shared/repair/shards/inspect.ts";
import { recode } from "../../../shared/repair/shards/recode.ts";
import { repair } from "../../../shared/repair/shards/repair.ts";
import { sleep } from "../../../shared/runtime.ts";
import { readContent } from "../../../shared/store/content/read-content.ts";
import { writeContent } from "../../../shared/store/content/write-content.ts";
import {
  decodeEnvelope,
  decodeValue,
  encodeEnvelope,
  encodeValue,
} from "../../../shared/store/format/envelope.ts";
import { recordName } from "../../../shared/store/format/names.ts";
import { CHUNK_BYTES, storedSizeOf } from "../../../shared/store/format/segments.ts";
import { revise } from "../../../shared/store/revise.ts";
import { columnsIn, HOUR_MS, repairRig } from "../../repair/rig.ts";
import { KIB, MIB } from "../rig.ts";
import { encryptedRig, newKey, putParts } from "./rig.ts";

const BODY = randomBytes(3 * CHUNK_BYTES);
const STORED_CHUNK = storedSizeOf(CHUNK_BYTES);

async function tamperRig() {
  const made = await encryptedRig();
  const { core } = made.store;
  const find = (key) => made.run(core.objects.read(recordName(key)));
  const recordOf = async (key) => (await find(key)).value;
  /** Changes a record at every voter, with right checksums. */
  async function forge(key, change) {
    const { version, value } = await find(key);
    await made.run(revise(core, key, { of: version, record: await change(value), expiresMs: Infinity }));
  }
  /** Stores other bytes for an object, in shards that agree and pass every checksum. */
  const restore = (key, change) =>
    forge(key, (record) =>
      made.run(async () => {
        const pieces = await collect(readContent(core, record));
        const bytes = change(Buffer.concat(pieces.flatMap(({ chunks }) => chunks)));
        const job = {
          code: core.code,
          owner: { key },
          expiresMs: made.runtime.nowMs() + HOUR_MS,
          encrypted: true,
        };
        return { ...record, ...(await writeContent(core.cluster, [bytes], job)).content };
      }),
    );
  return { ...made, recordOf, forge, restore };
}

test("reads, ranges and batches go around shards that are wrong under valid checksums, and ask for a repair", async () => {
  const { store, run, read, recordOf, buckets, damaged } = await tamperRig();
  await run(store.put("k", BODY));
  const columns = await columnsIn(await recordOf("k"), buckets);
  for (const column of columns.slice(0, 2)) column.forge();
  expect((await read("k", { scheme: "data" })).equals(BODY)).toBe(true);
  expect(await read("k", { scheme: "data", select: () => ({ start: 0, end: 9 }) })).toEqual(
    BODY.subarray(0, 9),
  );
  expect(damaged.splice(0)).toEqual(["k", "k"]);
  const batch = () => run(store.batch([{ key: "k", offset: 0, length: 9 }]));
  expect(Buffer.from((await batch())[0])).toEqual(BODY.subarray(0, 9));
  expect(damaged).toEqual(["k"]);

  for (const column of columns.slice(2)) column.forge();
  await expect(read("k")).rejects.toMatchObject({ code: "unavailable" });
  expect(await batch()).toMatchObject([{ code: "unavailable" }]);
});

test("chunks that are altered, reordered or cut short are never served", async () => {
  const { store, run, read, restore } = await tamperRig();
  const chunk = (bytes, i) => bytes.subarray(i * STORED_CHUNK, (i + 1) * STORED_CHUNK);
  await run(store.put("k", BODY));
  await restore("k", (bytes) => bytes);
  expect((await read("k")).equals(BODY)).toBe(true);
  for (const [change, code] of [
    [(bytes) => bytes.fill(bytes[70_000] ^ 1, 70_000, 70_001), "unavailable"],
    [(bytes) => Buffer.concat([1, 0, 2].map((i) => chunk(bytes, i))), "unavailable"],
    [(bytes) => bytes.subarray(0, 2 * STORED_CHUNK), "tampered"],
  ]) {
    await run(store.put("k", BODY));
    await restore("k", change);
    await expect(read("k")).rejects.toMatchObject({ code });
  }
});

test("nor are the bytes or records of another key, version or part", async () => {
  const made = await tamperRig();
  const { store, run, read, forge, recordOf } = made;
  for (const body of [BODY, BODY.subarray(0, 99)]) {
    await run(store.put("other", body));
    await run(store.put("k", body));
    const [other, earlier] = [await recordOf("other"), await recordOf("k")];
    const bytesOf = ({ layouts, extents, inline }) => ({ layouts, extents, inline });
    for (const change of [
      () => other,
      (record) => ({ ...record, ...bytesOf(other) }),
      (record) => ({ ...record, ...bytesOf(earlier) }),
      (record) => ({ ...record, size: record.size - 1 }),
      (record) => ({ ...record, inline: "", extents: [] }),
      ({ encryption, ...record }) => ({ ...record, size: 3, inline: btoa("lie"), extents: [] }),
    ]) {
      await run(store.put("k", body));
      await forge("k", change);
      await expect(read("k")).rejects.toMatchObject({
        code: expect.stringMatching(/^(tampered|unavailable)$/),
      });
    }
  }
  await run(store.uploads.complete(await putParts(made, store, "k", [BODY, BODY])));
  await forge("k", (record) => ({ ...record, extents: record.extents.toReversed() }));
  await expect(read("k")).rejects.toMatchObject({ code: "unavailable" });
});

test("attributes that a bucket adds to a record are not served", async () => {
  const { store, run, forge } = await tamperRig();
  const stored = await run(store.put("k", BODY));
  await forge("k", (record) => ({ ...record, etag: "lie", metadata: { lie: "" }, tags: { lie: "" } }));
  expect(await run(store.head("k"))).toEqual(stored);
});

test("repair, recode, scrub, sweep and inspection need no key, and take nothing for damage", async () => {
  const key = newKey();
  const made = await repairRig({ keys: [key], codes: ["rs:6,4"] });
  const { run, read, open, buckets, runtime, recordOf, count } = made;
  const keyed = made.store;
  const parts = [randomBytes(4 * MIB + 70 * KIB), randomBytes(5), BODY];
  await run(keyed.uploads.complete(await putParts(made, keyed, "parts", parts)));
  const openId = await putParts(made, keyed, "open", [BODY]);
  await run(keyed.put("inline", BODY.subarray(0, 9)));
  await run(keyed.put("k", BODY));

  const { core } = await run(open({ keys: [] }));
  const sound = await run(scrub(core, { deep: true }));
  expect([sound.findings, sound.counts.shardsRebuilt]).toEqual([[], 0]);

  const before = made.snapshot("s/");
  const columns = await columnsIn(await recordOf("k"), buckets);
  columns[0].forge();
  expect((await run(inspect(core, "k"))).stripes[0].shards[0].state).toBe("wrong");
  expect((await run(repair(core, "k", { deep: true }))).report).toMatchObject({
    shardsRebuilt: 1,
    problems: [],
  });
  columns[1].lose();
  expect((await run(repair(core, "k"))).report).toMatchObject({ shardsRebuilt: 1, problems: [] });
  expect(made.snapshot("s/")).toEqual(before);

  const shardsBefore = count("s/");
  expect(await run(recode({ core }, "parts", "rs:6,4"))).toBe("recoded");
  for (let round = 0; round < 3; round++) {
    expect((await run(scrub(core, {}))).findings).toEqual([]);
    await run(sleep(runtime, 26 * HOUR_MS));
  }
  expect(count("s/")).toBe(shardsBefore);
  expect((await read("parts")).equals(Buffer.concat(parts))).toBe(true);
  await run(keyed.uploads.complete(openId));
  expect((await read("open")).equals(BODY)).toBe(true);
});

test("one voter's altered copy of an inline object is passed over for an honest one", async () => {
  const { store, run, read, buckets, reopen, key } = await encryptedRig();
  const body = BODY.subarray(0, 99);
  await run(store.put("k", body));
  const voters = buckets.filter(({ objects }) => objects.has("r/k"));
  expect(voters).toHaveLength(5);
  for (const { objects } of voters) {
    const honest = objects.get("r/k");
    const envelope = decodeEnvelope("r/k", honest.bytes);
    const payload = encodeValue({ ...decodeValue(envelope.payload), inline: btoa("lie".repeat(9)) }, 2);
    objects.set("r/k", {
      ...honest,
      bytes: Buffer.concat([encodeEnvelope("r/k", { ...envelope, payload }, 2)].flat()),
    });
    expect(decodeEnvelope("r/k", objects.get("r/k").bytes).payload).toEqual(payload);
    expect(await read("k", {}, await reopen(key))).toEqual(body);
    objects.set("r/k", honest);
  }
});
