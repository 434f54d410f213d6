import { expect, test } from "vitest";
import { recover } from "../../../shared/repair/recover/recover.ts";
import { DEFAULT_TIMING } from "../../../shared/store/timing.ts";
import { md5 } from "../../support/seeded.ts";
import { BODY, HOUR_MS, repairRig } from "../rig.ts";

const codeOf = ({ code }) => code;

async function recoveryRig(options) {
  const rig = await repairRig(options);
  const { buckets, runtime, run, store } = rig;
  await run(store.put("big", BODY));
  await run(store.put("small", Buffer.from("small")));
  await run(store.put("gone", Buffer.from("gone")));
  const site = { buckets, runtime, timing: DEFAULT_TIMING, tolerance: 2 };
  return {
    ...rig,
    recover: (apply, more) => run(recover({ ...site, ...more }, { apply })),
    /** Gives a function that puts those buckets back as they are now. */
    backUp(indexes) {
      const saved = indexes.map((i) => [buckets[i].objects, new Map(buckets[i].objects)]);
      return () => {
        for (const [objects, then] of saved) {
          objects.clear();
          for (const [name, object] of then) objects.set(name, object);
        }
      };
    },
    async deleteAndSweep(key) {
      await run(store.delete(key));
      for (let day = 0; day < 3; day++) {
        await rig.scrub();
        await runtime.advance(25 * HOUR_MS);
      }
      expect(buckets.some(({ objects }) => objects.has(`r/${key}`))).toBe(false);
    },
    unmark(indexes) {
      for (const i of indexes) buckets[i].objects.delete("anyk.json");
    },
    async keysAfterRestart() {
      const reopened = await run(rig.open());
      return (await run(reopened.list())).objects.map(({ key }) => key);
    },
  };
}

test.each([
  ["its marker removed", 1, [0]],
  ["its marker removed", 2, [0]],
  ["its marker intact", 2, []],
])(
  "a bucket that comes back from a backup with %s revives no deleted key, in format %i",
  async (_, format, unmarked) => {
    const rig = await recoveryRig({ format });
    const restore = rig.backUp([0]);
    await rig.deleteAndSweep("gone");
    restore();
    rig.unmark(unmarked);
    expect(await rig.keysAfterRestart()).toEqual(["big", "small"]);
    expect((await rig.run(rig.store.health())).buckets[0].state).toBe("blank");
    await rig.scrub();
    expect(await rig.read("gone").catch(codeOf)).toBe("no-such-key");
    expect([rig.count("r/gone"), (await rig.run(rig.store.health())).status]).toEqual([0, "ok"]);
  },
);

test("a sweep takes no vote from a bucket, also in the eyes of a process that did not see it", async () => {
  const rig = await recoveryRig();
  const other = await rig.run(rig.open());
  await rig.scrub();
  await rig.run(other.core.cluster.members[0].check({ signal: new AbortController().signal }));
  expect(String(await rig.read("small", {}, other))).toBe("small");
  expect((await rig.run(other.health())).status).toBe("ok");
});

test.each([
  [1, [0, 1, 2]],
  [2, [0, 1, 2]],
  [1, [0, 1, 2, 3, 4, 5]],
  [2, [0, 1, 2, 3, 4, 5]],
])("in format %i, brings back a store that lost the markers of %j", async (format, lost) => {
  const rig = await recoveryRig({ format });
  const { view } = rig.core.cluster;
  await rig.run(rig.store.delete("gone"));
  rig.unmark(lost);
  await expect(rig.keysAfterRestart()).rejects.toThrow(/anyk recover/);
  const before = rig.snapshot();
  expect(await rig.recover(false)).toMatchObject({
    isNeeded: true,
    format,
    records: { agreed: 3, doubtful: 0 },
  });
  expect(rig.snapshot()).toEqual(before);

  const { unknowns } = await rig.recover(true, { store: view.store });
  expect(unknowns[0]).toMatch(/b0, b1, b2/);
  expect(await rig.keysAfterRestart()).toEqual(["big", "small"]);
  const reopened = await rig.run(rig.open());
  expect(reopened.core.cluster.layout).toEqual(view.layout);
  expect(md5(await rig.read("big", {}, reopened))).toBe(md5(BODY));
  expect([(await rig.scrub()).findings, (await rig.recover(true)).isNeeded]).toEqual([[], false]);
});

test("keeps a key deleted when most buckets are old backups, and sets their copies aside", async () => {
  const rig = await recoveryRig();
  const restore = rig.backUp([0, 1, 2]);
  await rig.deleteAndSweep("gone");
  await rig.run(rig.store.put("later", Buffer.from("later")));
  restore();
  await expect(rig.keysAfterRestart()).rejects.toMatchObject({ code: "unavailable" });
  expect((await rig.recover(true)).listed).toEqual([
    { verdict: "dropped", key: "gone" },
    { verdict: "doubtful", key: "later" },
  ]);
  expect([await rig.keysAfterRestart(), rig.count("dropped/")]).toEqual([["big", "later", "small"], 3]);
});

test("gives wiped voters every record before it gives them a vote", async () => {
  const rig = await recoveryRig();
  for (const i of [0, 1, 2]) rig.buckets[i].objects.clear();
  await rig.recover(true);
  rig.setFaults([3, 4]);
  expect(await rig.keysAfterRestart()).toEqual(["big", "gone", "small"]);
});

test("names a record that is damaged on most voters, and saves it from the copy that is left", async () => {
  const rig = await recoveryRig();
  for (const i of [0, 1, 2, 3])
    rig.buckets[i].objects.set("r/small", { bytes: Buffer.from("rot"), modifiedMs: 0 });
  await expect(rig.keysAfterRestart()).rejects.toThrow(/"small"/);
  expect((await rig.recover(true)).listed).toEqual([{ verdict: "doubtful", key: "small" }]);
  expect(String(await rig.read("small"))).toBe("small");
});

test("recovers nothing from empty buckets, or from too few", async () => {
  const rig = await recoveryRig();
  rig.unmark([0, 1, 2]);
  rig.setFaults([0, 1, 2]);
  await expect(rig.recover(true)).rejects.toThrow(/2 of 5 voters answer.*b0 \(connection refused\)/);
  rig.setFaults([]);
  for (const { objects } of rig.buckets) objects.clear();
  await expect(rig.recover(true)).rejects.toThrow(/are the disks mounted/);
  expect(rig.count("")).toBe(0);
});

test.each([
  [1, "r/big"],
  [2, "r/big"],
  [2, "r/small"],
])(
  "in format %i, copies of %s that cannot be read stop no recovery, and are not replaced",
  async (format, name) => {
    const { buckets, recover, unmark, keysAfterRestart } = await recoveryRig({ format });
    const sick = buckets.filter(({ objects }) => objects.has(name)).slice(0, 2);
    const before = sick.map(({ objects }) => objects.get(name));
    for (const bucket of sick) {
      const { get } = bucket;
      bucket.get = (asked, call) =>
        asked === name ? Promise.reject(new Error("EIO")) : get.call(bucket, asked, call);
    }
    unmark([0, 1, 2, 3, 4, 5]);
    const recovery = await recover(true);
    expect(recovery.format).toBe(format);
    expect(recovery.buckets.map(({ found }) => found)).toEqual(Array(6).fill("data, and no marker"));
    for (const [i, { objects }] of sick.entries()) expect(objects.get(name)).toBe(before[i]);
    expect(await keysAfterRestart()).toEqual(["big", "gone", "small"]);
  },
);
