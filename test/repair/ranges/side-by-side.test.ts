/** Jobs that are slow enough to be split. */
import { expect, test } from "vitest";
import { upTo } from "../../../shared/coding/code.ts";
import { ScrubLog } from "../../../shared/repair/scrub/log.ts";
import { messagesOf, runRange, runScrub } from "../../../shared/repair/scrub/run.ts";
import { sleep } from "../../../shared/runtime.ts";
import { namesIn, refuse } from "../../store/rig.ts";
import { layoutRig, SWAP, SWAPPED } from "../layout/rig.ts";
import { BODY, EVERY_BUCKET, HOUR_MS, repairRig } from "../rig.ts";

const OBJECTS = 200;
const SHARDED_EVERY = 20;
const FOR_EVER = new AbortController().signal;
const keyOf = (i) => `k${100 + i}`;

async function slowRig() {
  const rig = await repairRig();
  const { store, core, run, runtime, setFaults } = rig;
  await run(async () => {
    for (const i of upTo(OBJECTS)) await store.put(keyOf(i), i % SHARDED_EVERY ? Buffer.of(i) : BODY);
  });
  const log = new ScrubLog(core);
  /** The most ranges that each pass has had. */
  const widths = {};
  /** Runs a stored scrub through `work`, with every call slow. */
  async function scrubBy(work) {
    const { id } = await run(log.create({}));
    setFaults(EVERY_BUCKET, async (call) => {
      if (/^[rs]\//.test(call.name)) await sleep(runtime, call.method === "list" ? 10 : 400);
    });
    let isOver = false;
    async function watch() {
      for (; !isOver; await sleep(runtime, 500)) {
        const { progress } = await log.read(id);
        const { pass } = progress;
        widths[pass] = Math.max(widths[pass] ?? 0, progress.ranges?.length ?? 0);
      }
    }
    await run(Promise.all([work(id).finally(() => (isOver = true)), watch()]));
    setFaults([]);
    return run(log.read(id));
  }
  const scrubWith = (workers) => scrubBy((id) => runScrub(core, id, FOR_EVER, workers));
  const statesOf = async () => (await run(store.health())).buckets.map(({ state }) => state);
  return { ...rig, widths, scrubBy, scrubWith, statesOf };
}

test("ranges in one process refill a wiped bucket, stay within their limit, and make one report", async () => {
  const { buckets, snapshot, scrubWith, widths, statesOf } = await slowRig();
  const shards = snapshot("s/");
  buckets[0].objects.clear();
  const { state, progress } = await scrubWith(3);
  expect([state, progress.counts]).toMatchObject([
    "done",
    { objects: OBJECTS, shardsRebuilt: OBJECTS / SHARDED_EVERY, degraded: 0 },
  ]);
  expect([widths.objects, Math.max(...Object.values(widths))]).toEqual([3, 3]);
  expect([snapshot("s/"), namesIn(buckets[0], "r/").length]).toEqual([shards, OBJECTS]);
  expect(await statesOf()).toEqual(Array(6).fill("up"));
});

test("a bucket that misses the records of one range gets no vote from the others", async () => {
  const { buckets, scrubWith, widths, statesOf } = await slowRig();
  const [wiped] = buckets;
  wiped.objects.clear();
  const put = wiped.put;
  wiped.put = (name, ...rest) => (/^r\/k2[6-9]/.test(name) ? refuse() : put(name, ...rest));
  const { state } = await scrubWith(3);
  expect(widths["refill-objects"]).toBeGreaterThan(1);
  expect([state, (await statesOf())[0]]).toEqual(["done", "refilling"]);
});

test("a queue that delivers twice, to workers that run out of time or die, still has each object counted once", async () => {
  const { open, core, runtime, buckets, snapshot, scrubBy, widths } = await slowRig();
  const shards = snapshot("s/");
  for (const name of namesIn(buckets[1], "s/")) buckets[1].objects.delete(name);
  const deliveries = [];
  let deaths = 0;
  async function deliver(message, delayMs) {
    await sleep(runtime, delayMs);
    const dies = message.range !== "first" && deaths === 0 && ++deaths > 0;
    const diesMs = dies ? runtime.monotonicMs() + 1500 : Infinity;
    const after = (ms, callback) => runtime.after(ms, () => runtime.monotonicMs() < diesMs && callback());
    const worker = await open({ runtime: { ...runtime, after } });
    const stop = new AbortController();
    runtime.after(message.range === "first" ? 3000 : 100_000, () => stop.abort());
    const running = runRange(worker.core, message, { stop: stop.signal, workers: 4, send });
    if (dies) return deliver(message, 60_000);
    if ((await running) === "paused") await deliver(message, 10);
  }
  async function send(message) {
    deliveries.push(deliver(message, 10), deliver(message, 700));
  }
  const { state, progress } = await scrubBy(async (id) => {
    for (const message of await messagesOf(core, id)) await send(message);
    for (const delivery of deliveries) await delivery;
  });
  expect([state, progress.counts.objects, deaths, widths.objects > 1]).toEqual(["done", OBJECTS, 1, true]);
  expect(snapshot("s/")).toEqual(shards);
});

test("ranges sweep what is unneeded after its grace, and nothing else", async () => {
  const { store, run, runtime, scrubWith, widths, count, read } = await slowRig();
  const before = count("s/");
  await run(async () => {
    for (const _ of upTo(160)) await store.put(keyOf(0), BODY.subarray(0, 17_000));
    await store.put(keyOf(0), BODY);
  });
  await runtime.advance(25 * HOUR_MS);
  expect((await scrubWith(3)).progress.counts).toMatchObject({ shardsWaiting: 6 * 161, shardsSwept: 0 });
  await runtime.advance(25 * HOUR_MS);
  expect((await scrubWith(3)).progress.counts).toMatchObject({ shardsSwept: 6 * 161, kept: 0 });
  expect(widths["sweep-shards"]).toBeGreaterThan(1);
  expect([count("s/"), (await read(keyOf(0))).equals(BODY)]).toEqual([before, true]);
});

test("the ranges of a change of layout leave every record with the new voters", async () => {
  const { run, runtime, put, buckets, open, apply, count, unreadable, setDown } = await layoutRig();
  await run(async () => {
    for (const i of upTo(OBJECTS)) await put(keyOf(i), Buffer.of(i));
  });
  await run(open(SWAP));
  for (const bucket of Object.values(buckets))
    bucket.before = ({ method, name }) =>
      method !== "list" && name.startsWith("r/") ? sleep(runtime, 400) : undefined;
  const order = [];
  await apply(SWAP, { onProgress: ({ after }) => order.push(after) });
  const early = order.slice(0, OBJECTS / 2 + 20);
  expect(early).not.toEqual(early.toSorted());
  expect(Math.max(count("d1", "r/"), count("d2", "r/"))).toBe(OBJECTS + 6);
  setDown("a", "c");
  expect(await unreadable(SWAPPED)).toEqual([]);
});

test("ranges apply the lifecycle rules of several folders to each object once", async () => {
  await import("../../../shared/store/versions/rules.ts");
  const { store, run, runtime, scrubWith, widths } = await slowRig();
  await run(async () => {
    for (const folder of ["a", "b", "c"]) {
      for (const i of upTo(60)) await store.put(`${folder}/${i}`, Buffer.of(i));
      if (folder !== "b") await store.versions.setLifecycle(folder, [{ id: "old", expireDays: 1 }]);
    }
  });
  await runtime.advance(49 * HOUR_MS);
  expect((await scrubWith(3)).progress.counts).toMatchObject({ expired: 120, objects: OBJECTS + 60 });
  expect(widths["expire-objects"]).toBeGreaterThan(1);
});
