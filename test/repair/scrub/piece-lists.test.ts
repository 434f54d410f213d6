/** Manifests of more pieces than a scrub's record names. */
import { expect, test } from "vitest";
import { upTo } from "../../../shared/coding/code.ts";
import { LIMITS } from "../../../shared/limits.ts";
import { newProgress } from "../../../shared/repair/progress.ts";
import { ScrubLog } from "../../../shared/repair/scrub/log.ts";
import { listPieces, piecesOf } from "../../../shared/repair/scrub/piece-lists.ts";
import { runScrub } from "../../../shared/repair/scrub/run.ts";
import { sleep } from "../../../shared/runtime.ts";
import { latestPieces, pieceName } from "../../../shared/store/format/catalog.ts";
import { KIB, namesIn, refuse } from "../../store/rig.ts";
import { EVERY_BUCKET, repairRig } from "../rig.ts";

test("the 50,000 pieces of a deep scrub of a billion objects take under 40 KiB of its record", async () => {
  const { core, run } = await repairRig();
  const progress = newProgress();
  const pieceOf = (i) => ["b0", pieceName(i.toString(16).padStart(16, "0"), 20_000, 2e12), 20_000, true];
  let mostBytes = 0;
  for (const round of upTo(500)) {
    progress.manifest = latestPieces(
      progress.manifest,
      upTo(100).map((i) => pieceOf(100 * round + i)),
    );
    mostBytes = Math.max(mostBytes, JSON.stringify(progress).length);
    const change = await run(listPieces({ core }, progress));
    Object.assign(progress, change?.(progress));
    expect(change?.(progress)).toBeUndefined();
  }
  expect(mostBytes).toBeLessThan(40 * KIB);
  expect(await run(piecesOf({ core }, progress))).toHaveLength(50_000);
});

test.each([
  ["read", false],
  ["lost", true],
])("a scrub of many short runs, whose lists are %s, finds every missing shard", async (_, isLost) => {
  Object.assign(LIMITS, { manifestNames: 2 });
  const { core, run, runtime, store, scrub, buckets, snapshot, setFaults } = await repairRig();
  for (const i of upTo(60)) await run(store.put(`k${i}`, Buffer.alloc(17 * KIB, i)));
  await scrub();
  await runtime.advance(1000);
  const whole = snapshot("s/");
  for (const name of namesIn(buckets[1], "s/")) buckets[1].objects.delete(name);

  // Each run lists a few records, and leaves a piece.
  for (const bucket of buckets) {
    const list = bucket.list.bind(bucket);
    bucket.list = async (query, call) => {
      if (query.prefix !== "r/" || !isSlow) return list(query, call);
      await sleep(runtime, 400);
      return list({ ...query, limit: 8 }, call);
    };
  }
  setFaults(EVERY_BUCKET, ({ method, name }) =>
    isLost && method === "get" && name.startsWith("i/m/") ? refuse() : undefined,
  );
  const log = new ScrubLog(core);
  let [record, isSlow, lists] = [await run(log.create({})), true, 0];
  while (record.state === "running") {
    const stop = new AbortController();
    if (isSlow) runtime.after(1500, () => stop.abort());
    await run(runScrub(core, record.id, stop.signal));
    record = await run(log.read(record.id));
    const { manifest = [], pass } = record.progress;
    isSlow = pass === "objects";
    lists = Math.max(lists, manifest.filter((piece) => piece[4]).length);
    expect(manifest.filter((piece) => !piece[4]).length).toBeLessThanOrEqual(4);
  }
  expect(lists).toBeGreaterThan(0);
  expect([record.state, record.progress.isManifestLost ?? false]).toEqual(["done", isLost]);
  expect([snapshot("s/"), namesIn(buckets[0], "i/m/")]).toEqual([whole, []]);
});
