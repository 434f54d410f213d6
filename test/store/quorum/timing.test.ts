import { expect, it } from "vitest";
import { simulate } from "../../../scripts/lab/simulation/simulation.ts";
import { scrub } from "../../../shared/repair/scrub/scrub.ts";
import { sweep } from "../../../shared/repair/sweep/sweep.ts";
import { leaseMsOf } from "../../../shared/store/timing.ts";
import { layoutRig, SIX, SWAP } from "../../repair/layout/rig.ts";

it.each([
  ["counts no copy that was written to a wiped voter on the word of its old marker", "writtenBackToWiped"],
  ["loses no write under way when a voter's copy is wiped or rots, and is replaced", "lostUnderWrite"],
  ["lets no failed write on a slow voter replace a later conditional write", "failedBeforeSwap"],
])("%s", async (_, scenario) => {
  for (let seed = 1; seed <= 6; seed++) expect((await simulate({ scenario, seed })).violations).toEqual([]);
});

it("deletes a tombstone's ballots only a lease after the markers rule them out", async () => {
  const { store, run, runtime, buckets } = await layoutRig({ objects: 1 });
  const { core } = store;
  await run(store.delete("key-0", { ifMatch: "*" }));
  await run(scrub(core));
  await runtime.advance(2 * core.cluster.timing.graceMs);
  const startMs = runtime.monotonicMs();
  await run(sweep({ core }));
  expect(Object.values(buckets).some(({ objects }) => objects.has("r/key-0"))).toBe(false);
  expect(runtime.monotonicMs() - startMs).toBeGreaterThanOrEqual(leaseMsOf(core.cluster.timing));
});

it.each([
  ["tags", (store) => store.setTags("key-0", { a: "b" })],
  ["a move", (store) => store.copy("key-0", "moved", { move: true })],
])("allows %s in a process that has been idle since before the upgrade", async (_, use) => {
  const { store, run, apply } = await layoutRig({ objects: 1, format: 1 });
  await apply(SIX);
  expect(store.core.cluster.format).toBe(1);
  await expect(run(use(store))).resolves.toBeDefined();
});

it("refuses a copy with a condition that makes no sense", async () => {
  const { store, run } = await layoutRig({ objects: 1 });
  const copying = run(store.copy("key-0", "copy", { ifNoneMatch: "abc" }));
  await expect(copying).rejects.toMatchObject({ code: "unsupported-condition" });
});

it("names a bucket that fails while it joins a layout", async () => {
  const { run, open, apply, buckets } = await layoutRig({ objects: 1 });
  await run(open(SWAP));
  const { put } = buckets.d1;
  buckets.d1.put = (name, ...rest) =>
    name === "anyk.json" ? Promise.reject(new Error("reset")) : put.call(buckets.d1, name, ...rest);
  await expect(apply(SWAP)).rejects.toMatchObject({ faults: [{ bucket: "d1", reason: "reset" }] });
});
