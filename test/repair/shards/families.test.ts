import { expect, test } from "vitest";
import { familyNames, loadCode, loadFamily } from "../../../shared/codes/catalog.ts";
import { seededBytes } from "../../support/seeded.ts";
import { BODY, columnsIn, repairRig } from "../rig.ts";

const SMALL = seededBytes(40_003);

test.each(familyNames)("%s comes through repair, scrub and deep scrub byte for byte", async (family) => {
  const code = await loadCode(`${family}:${(await loadFamily(family)).examples[0]}`);
  const { putObject, repair, scrub, snapshot } = await repairRig({ count: Math.max(6, code.columns) });
  const shards = await putObject("k", SMALL, code.name);
  const before = snapshot();
  const expectCure = async (healing, shardsRebuilt) => {
    const outcome = await healing;
    expect((outcome.counts ?? outcome).shardsRebuilt).toBe(shardsRebuilt);
    expect(snapshot()).toEqual(before);
  };

  shards[0].lose();
  await expectCure(repair("k"), 1);
  for (const shard of shards.slice(-code.tolerance)) shard.lose();
  await expectCure(scrub({ key: "k" }), code.tolerance);
  shards.at(-1).rot();
  await expectCure(scrub({ key: "k", deep: true }), 1);

  shards[1].forge();
  const { findings } = await scrub({ key: "k", deep: true });
  expect(findings).toMatchObject([{ kind: "repaired", detail: `1 shard wrong in ${shards[1].bucket.name}` }]);
  expect(snapshot()).toEqual(before);
});

test.each([
  ["rs:8,4", 2],
  ["rs:9,3", 3],
  ["mirror:5", 2],
  ["b:6", 2],
  ["msr:6,4", 2],
  ["rs:8,4", 4],
  ["mirror:3", 2],
])("a deep scrub of %s names and rebuilds %d wrong shards", async (code, wrong) => {
  const { putObject, scrub, snapshot } = await repairRig({ count: 9, codes: [code] });
  const shards = (await putObject("k", BODY, code)).slice(1, 1 + wrong);
  const before = snapshot();
  for (const shard of shards) shard.forge();
  const [{ detail }] = (await scrub({ deep: true })).findings;
  const names = shards.map(({ bucket }) => bucket.name).sort();
  expect(detail).toBe(`${wrong} shards wrong in ${names.slice(0, -1).join(", ")} and ${names.at(-1)}`);
  expect(snapshot()).toEqual(before);
});

test.each([
  ["b:6", 2],
  ["x:7", 2],
  ["rs:6,4", 2],
  ["rs:8,4", 3],
  ["msr:6,4", 2],
  ["mirror:3", 2],
])("without checksums of stripes, %s reports %d wrong shards, and guesses at none", async (code, wrong) => {
  const { putObject, dropCrcs, scrub, snapshot } = await repairRig({ count: 8, codes: [code] });
  for (const shard of (await putObject("k", BODY, code)).slice(0, wrong)) shard.forge();
  await dropCrcs("k");
  const forged = snapshot();
  expect((await scrub({ deep: true })).findings).toEqual([
    { kind: "unrepairable", key: "k", detail: expect.stringMatching(/contradict|do not match its ETag/) },
  ]);
  expect(snapshot()).toEqual(forged);
});

test("two copies that are wrong alike do not outvote the right one, if only the ETag can judge", async () => {
  const { putObject, dropCrcs, scrub, snapshot } = await repairRig();
  const shards = await putObject("k", BODY, "mirror:3");
  for (const shard of shards.slice(0, 2)) shard.forge(0, 0x55);
  await dropCrcs("k");
  const forged = snapshot();
  const { findings } = await scrub({ deep: true });
  expect(findings).toMatchObject([{ kind: "unrepairable", detail: expect.stringContaining("ETag") }]);
  expect(snapshot()).toEqual(forged);
});

test("a wrong shard of an object that came in parts is found and rebuilt", async () => {
  const { store, run, recordOf, buckets, scrub, snapshot } = await repairRig();
  const { id } = await run(store.uploads.create("k"));
  await run(store.uploads.putPart(id, 1, seededBytes(30_000)));
  await run(store.uploads.putPart(id, 2, BODY));
  await run(store.uploads.complete(id));
  const before = snapshot("s/");
  const shards = await columnsIn(await recordOf("k"), buckets);
  shards[4].forge(1);
  shards[2].lose(0);
  expect((await scrub({ deep: true })).counts).toMatchObject({ shardsRebuilt: 2, unrepairable: 0 });
  expect(snapshot("s/")).toEqual(before);
});
