import { expect, test } from "vitest";
import { recode } from "../../../shared/repair/shards/recode.ts";
import { sweep } from "../../../shared/repair/sweep/sweep.ts";
import { only, refuse } from "../../store/rig.ts";
import { md5, seededBytes } from "../../support/seeded.ts";
import { BODY, EVERY_BUCKET, gate, HOUR_MS, repairRig } from "../rig.ts";

const codes = ["msr:6,4", "rs:6,4"];
const ZONE = [0, 3];

test("a recode changes an object's code and nothing else, and a sweep takes the old shards", async () => {
  const { store, run, scrub, read, runtime, core, count } = await repairRig({ codes });
  await run(store.put("in/whole", BODY, { headers: { "content-type": "a/b" }, metadata: { by: "Zoë" } }));
  await run(store.put("in/tiny", Buffer.from("x")));
  await run(store.put("out", BODY));
  const { id } = await run(store.uploads.create("in/parts"));
  for (const part of [1, 2]) await run(store.uploads.putPart(id, part, seededBytes(30_000, part)));
  await run(store.uploads.complete(id));
  const look = async () => {
    const objects = [];
    for (const info of (await run(store.list())).objects)
      objects.push({ ...info, md5: md5(await read(info.key)) });
    return objects;
  };
  const before = await look();
  await runtime.advance(HOUR_MS);

  const settings = { prefix: "in/", code: "msr:6,4" };
  expect((await scrub({ ...settings, dryRun: true })).counts.recoded).toBe(3);
  expect(await look()).toEqual(before);
  expect((await scrub(settings)).counts).toMatchObject({ objects: 3, recoded: 3 });
  expect((await scrub(settings)).counts).toMatchObject({ objects: 3, recoded: 0 });
  for (const _ of [1, 2, 3]) await runtime.advance(25 * HOUR_MS).then(() => run(sweep({ core })));
  expect(await look()).toEqual(
    before.map((info) => (info.key === "out" ? info : { ...info, code: "msr:6,4" })),
  );
  expect(count("s/")).toBe(24);
});

test.each([
  ["write", "copying", "s/"],
  ["delete", "copying", "s/"],
  ["write", "committing", "r/"],
  ["delete", "committing", "r/"],
])("a %s stands against a recode that is %s", async (race, _, prefix) => {
  const { putObject, core, run, read, setFaults, ...rig } = await repairRig({ codes });
  const store = await run(rig.open());
  await putObject("k");
  const { hold, reached, open } = gate();
  setFaults(EVERY_BUCKET, only("put", prefix, hold));
  const recoding = recode({ core }, "k", "rs:6,4");
  await run(reached);
  setFaults([]);
  await run(race === "write" ? store.put("k", Buffer.from("newer")) : store.delete("k"));
  open();
  await run(recoding);
  expect(await read("k").then(String, ({ code }) => code)).toBe(race === "write" ? "newer" : "no-such-key");
});

test.each([
  [
    "a bucket refuses the new shards",
    "degraded",
    (_, { setFaults }) => setFaults([2], only("put", "s/", refuse)),
  ],
  ["three shards are silently wrong", "unrepairable", (shards) => shards.slice(0, 3).map((s) => s.forge())],
])("a recode leaves the object as it was when %s", async (_, kind, harm) => {
  const rig = await repairRig({ codes });
  harm(await rig.putObject("k"), rig);
  const before = rig.snapshot("r/");
  expect((await rig.scrub({ key: "k", code: "rs:6,4" })).findings).toMatchObject([{ kind, key: "k" }]);
  expect(rig.snapshot("r/")).toEqual(before);
});

test("a write goes on through a zone's outage in a narrower code, and a scrub widens it afterwards", async () => {
  const { store, run, setFaults, scrub, read, recordOf, buckets } = await repairRig();
  setFaults(ZONE);
  const info = await run(store.put("k", BODY));
  expect(info).toMatchObject({ code: "rs:4,2", wantedCode: "b:6" });
  expect((await scrub()).counts).toMatchObject({ recoded: 0, unrepairable: 0 });

  // It survives one more loss even so.
  setFaults([]);
  const [column] = (await recordOf("k")).layouts[0].placement;
  setFaults([buckets.findIndex(({ name }) => name === column)]);
  expect(md5(await read("k"))).toBe(md5(BODY));

  setFaults([]);
  expect((await scrub()).counts).toMatchObject({ recoded: 1, degraded: 0 });
  expect(await run(store.head("k"))).toEqual({
    ...info,
    code: "b:6",
    wantedCode: undefined,
    degraded: undefined,
  });
  setFaults([1, 4]);
  expect(md5(await read("k"))).toBe(md5(BODY));
});

test("a recode tells an object that is lost from one that is out of reach", async () => {
  const { putObject, scrub, setFaults } = await repairRig({ codes: ["rs:6,4"] });
  await putObject("away");
  for (const shard of (await putObject("lost")).slice(0, 3)) shard.lose();
  setFaults([0, 1, 2], only("read", "s/", refuse));
  expect((await scrub({ prefix: "", code: "rs:6,4" })).findings).toMatchObject([
    { kind: "degraded", key: "away" },
    { kind: "unrepairable", key: "lost" },
  ]);
});
