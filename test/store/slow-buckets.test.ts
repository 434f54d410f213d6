import { expect, it } from "vitest";
import { upTo } from "../../shared/coding/code.ts";
import { sleep } from "../../shared/runtime.ts";
import { seededBytes } from "../support/seeded.ts";
import { only, refuse, rig } from "./rig.ts";

const body = seededBytes(40_000);

it.each([
  ["writes", (store) => store.put("k", body).then(({ code }) => code), "rs:4,2", "b:6"],
  ["health checks", (store) => store.health().then(({ status }) => status), "degraded", "ok"],
])("takes a distant zone back after a long outage, given only %s", async (_, use, during, after) => {
  const { store, runtime, run, setFaults } = await rig();
  setFaults([0, 3]);
  await runtime.advance(120_000);
  expect(await run(use(store))).toBe(during);
  setFaults([0, 3], () => sleep(runtime, 200));
  for (const _ of upTo(10)) {
    await run(use(store));
    await runtime.advance(1000);
  }
  expect(await run(use(store))).toBe(after);
});

it("does not blame buckets on a slow link for a stripe that two others refused", async () => {
  const { store, buckets, runtime, run, read } = await rig();
  for (const [i, bucket] of buckets.entries()) {
    bucket.before = only("put", "s/", i < 2 ? refuse : () => sleep(runtime, 8000));
  }
  expect(await run(store.put("k", body))).toMatchObject({ code: "rs:4,2" });
  expect(await read("k")).toEqual(body);
});

it("waits for cells that take longer than the deadline, while their bytes keep coming", async () => {
  const { store, buckets, runtime, run, read } = await rig({ code: "rs:4,2" });
  await run(store.put("k", body));
  for (const bucket of buckets) {
    const readAtOnce = bucket.read;
    bucket.read = async (name, range, onChunk, call) => {
      for (let start = range.start; start < range.end; start += 1000) {
        await sleep(runtime, 2000);
        await readAtOnce(name, { start, end: Math.min(start + 1000, range.end) }, onChunk, call);
      }
      return true;
    };
  }
  expect(await read("k")).toEqual(body);
});
