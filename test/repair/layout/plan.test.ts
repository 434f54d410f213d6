import { expect, test } from "vitest";
import { watchedBucket } from "../../store/rig.ts";
import { bodyOf, configOf, layoutRig, SIX, SWAP } from "./rig.ts";

const markersOf = (buckets) => SIX.map(({ name }) => buckets[name].objects.get("anyk.json").tag);

test("a plan says who votes, what moves and what is survived, and leaves nothing behind", async () => {
  const { buckets, plan } = await layoutRig();
  const markers = markersOf(buckets);
  const { moves, cost, survival, weaker, obstacles, buckets: rows } = await plan(SWAP);
  const bytesIn = (zone, when) =>
    rows.filter((row) => row.zone === zone).reduce((sum, row) => sum + (row[when]?.bytes ?? 0), 0);
  expect(moves).toEqual({ shards: 10, bytes: bytesIn("c", "before"), rebuilt: 0 });
  expect([bytesIn("c", "after"), bytesIn("d", "after")]).toEqual([0, moves.bytes]);
  expect(rows.filter(({ after }) => after?.votes)).toHaveLength(5);
  expect(cost.bytesBetweenZones).toBeGreaterThan(moves.bytes);
  const any = { buckets: 2, neededZones: [] };
  expect(survival).toEqual([{ code: "b:6", objects: 5, before: any, after: any }]);
  expect([weaker, obstacles, markersOf(buckets), buckets.d1.objects.size]).toEqual([[], [], markers, 0]);
});

test.each([
  ["fewer zones", configOf("a1 a2 a3 b1 b2 b3 c1 c2", { c: { retire: true } }), "the loss of the zone a"],
  [
    "fewer voters",
    configOf("a1 a2 b1 b2 c1 c2", { a: { votes: false } }),
    "loss of 1 bucket, where today it is 2",
  ],
])("a plan with %s is refused unless it is meant", async (_, config, reason) => {
  const { buckets, plan, apply, unreadable } = await layoutRig();
  const markers = markersOf(buckets);
  await expect(apply(config)).rejects.toThrow(new RegExp(`${reason}.*--allow-weaker`));
  expect(markersOf(buckets)).toEqual(markers);
  await apply(config, { allowWeaker: true });
  expect([(await plan(config)).isDone, await unreadable(config)]).toEqual([true, []]);
});

test("an object in a wider code survives only what its record does, and must fit the buckets that are left", async () => {
  const config = configOf("a1 a2 b1 b2 c1 c2 c3");
  const { run, store, plan, apply } = await layoutRig({ config, objects: 0 });
  await import("../../../shared/codes/catalog.ts").then(({ loadCode }) => loadCode("rs:7,3"));
  await run(store.put("wide", bodyOf(1), { code: "rs:7,3" }));
  expect((await plan(config)).survival[1]).toMatchObject({ code: "rs:7,3", before: { buckets: 2 } });
  const smaller = configOf("a1 a2 b1 b2 c1 c2 c3", { c3: { retire: true } });
  await expect(apply(smaller, { allowWeaker: true })).rejects.toThrow(
    "rs:7,3 needs 7 buckets, and 6 would be left",
  );
});

test("a bucket that is missing, mistyped or in use changes nothing", async () => {
  const { buckets, apply } = await layoutRig();
  const markers = markersOf(buckets);
  const apart = (config) => apply(config, { allowWeaker: true });
  await expect(apart(configOf("a1 a2 b1 b2 c1 c9"))).rejects.toThrow(/c2/);

  const { c2 } = buckets;
  buckets.c2 = watchedBucket("c2", "c");
  await expect(apart(configOf("a1 a2 b1 b2 c1 c2 d1"))).rejects.toThrow("c2 is blank");
  buckets.c2 = c2;

  await buckets.d1.put("holiday.jpg", [bodyOf(1)], { signal: new AbortController().signal });
  await expect(apart(configOf("a1 a2 b1 b2 c1 c2 d1"))).rejects.toThrow("holds objects, and no anyk marker");
  expect(markersOf(buckets)).toEqual(markers);
});

test("two new buckets that are one place are refused", async () => {
  const { buckets, plan, apply } = await layoutRig();
  await plan(SWAP);
  buckets.d2.objects = buckets.d1.objects;
  await expect(apply(SWAP)).rejects.toThrow("d2 cannot join: its marker says that it is the bucket d1");
  expect((await plan(SIX)).isDone).toBe(true);
});
