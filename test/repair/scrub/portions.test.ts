/** Objects that outlast a run of the scrub. */
import { expect, test } from "vitest";
import { upTo } from "../../../shared/coding/code.ts";
import { LIMITS } from "../../../shared/limits.ts";
import { ScrubLog } from "../../../shared/repair/scrub/log.ts";
import { runScrub } from "../../../shared/repair/scrub/run.ts";
import { sleep } from "../../../shared/runtime.ts";
import { MIB, namesIn, refuse } from "../../store/rig.ts";
import { seededBytes } from "../../support/seeded.ts";
import { EVERY_BUCKET, repairRig } from "../rig.ts";

Object.assign(LIMITS, { portionStripes: 1 });
const COUNT = 8;
const PIECE = seededBytes(65_536);

async function upload({ uploads }, sendPart) {
  const { id } = await uploads.create("f/k");
  for (const i of upTo(COUNT)) await sendPart(id, i + 1);
  await uploads.complete(id);
}

const SHAPES = {
  parts: (store) => upload(store, (id, part) => store.uploads.putPart(id, part, PIECE)),
  pieces: (store) =>
    upload(store, async (id, part) => {
      const { etag } = await store.uploads.putPart(id, part, PIECE, { piece: 1 });
      await store.uploads.joinPieces(id, part, [etag]);
    }),
  async versions(store) {
    await store.versions.setVersioning("f", "enabled");
    for (const _ of upTo(COUNT)) await store.put("f/k", PIECE);
  },
};

/** A run has the time for ten rounds of calls to shards. */
async function scrubInShortRuns({ core, run, runtime, setFaults }, settings, fault) {
  const log = new ScrubLog(core);
  const { id } = await run(log.create(settings));
  setFaults(EVERY_BUCKET, (call) =>
    call.method !== "list" && call.name.startsWith("s/")
      ? sleep(runtime, 800).then(() => fault?.(call))
      : undefined,
  );
  let runs = 0;
  for (let outcome = "paused"; outcome !== "ended"; runs++) {
    const stop = new AbortController();
    runtime.after(8000, () => stop.abort());
    outcome = await run(runScrub(core, id, stop.signal));
  }
  setFaults([]);
  const { state, progress } = await run(log.read(id));
  return { state, runs, ...progress };
}

test.each(Object.keys(SHAPES).flatMap((shape) => [false, true].map((deep) => [shape, deep])))(
  "an object of many %s is repaired to its end over several runs, and reported once (deep: %s)",
  async (shape, deep) => {
    await import("../../../shared/store/versions/rules.ts");
    const rig = await repairRig();
    await rig.run(SHAPES[shape](rig.store));
    const whole = rig.snapshot("s/");
    for (const name of namesIn(rig.buckets[0], "s/")) rig.buckets[0].objects.delete(name);
    const { state, runs, counts } = await scrubInShortRuns(rig, { key: "f/k", deep });
    expect([state, counts]).toMatchObject(["done", { objects: 1, repaired: 1, degraded: 0 }]);
    expect(runs).toBeGreaterThan(1);
    expect(rig.snapshot("s/")).toEqual(whole);
  },
);

test("one write is cut between its stripes, and a loss says where it is", async () => {
  const { putObject, scrub, snapshot } = await repairRig();
  const columns = await putObject("k", Buffer.alloc(8 * MIB + 1, 7));
  const whole = snapshot("s/");
  columns[0].lose();
  expect((await scrub({ key: "k" })).counts).toMatchObject({ shardsRebuilt: 3, objectBytes: 8 * MIB + 1 });
  expect(snapshot("s/")).toEqual(whole);
  for (const column of columns.slice(0, 3)) column.lose(2);
  expect((await scrub({ key: "k" })).findings).toMatchObject([
    { kind: "unrepairable", detail: expect.stringContaining(`from byte ${8 * MIB}: stripe 0 has too few`) },
  ]);
});

test("a pending repair is cleared only once every portion is whole", async () => {
  const rig = await repairRig();
  const { buckets, store, run, count } = rig;
  await run(SHAPES.parts(store));
  const [name] = namesIn(buckets[0], "s/");
  buckets[0].objects.delete(name);
  const refusing = (call) => (call.method === "put" && call.name === name ? refuse() : undefined);
  expect(await scrubInShortRuns(rig, { key: "f/k" }, refusing)).toMatchObject({ counts: { degraded: 1 } });
  expect(count("pending/")).toBeGreaterThan(0);
  expect(await scrubInShortRuns(rig, { key: "f/k" })).toMatchObject({
    state: "done",
    counts: { repaired: 1 },
  });
  expect(count("pending/")).toBe(0);
});
