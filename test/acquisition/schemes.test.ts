import { describe, expect, it } from "vitest";
import { mean } from "../../scripts/lab/experiments/harness/statistics.ts";
import { triangularQuantile } from "../../shared/acquisition/model/triangular.ts";
import { SCHEMES } from "../../shared/acquisition/schemes.ts";
import { allCells, upTo } from "../../shared/coding/code.ts";
import { rig } from "./rig.ts";

const setups = (times) => (column) => ({ setupMs: times[column] });

describe("on healthy buckets", () => {
  it("data asks for the data rows alone, and waits for the last", async () => {
    const bench = await rig("b:6");
    bench.script = setups([10, 20, 30, 40, 50, 60]);
    const report = await bench.read({ scheme: "data" });
    expect(bench.asked()).toEqual(bench.code.data);
    expect(report).toMatchObject({ elapsedMs: 62, fetches: 6, won: 6, faults: [] });
    expect(report.askedBytes).toBe(report.usedBytes);
  });

  it("any-k asks for k whole shards", async () => {
    const bench = await rig("b:6");
    bench.script = setups([10, 20, 30, 40, 50, 60]);
    expect(await bench.read({ scheme: "any-k" })).toMatchObject({ elapsedMs: 43, fetches: 4, won: 4 });
    expect(bench.asked()).toEqual(upTo(12));
  });

  it("race asks for everything, and ends with the k-th whole shard", async () => {
    const bench = await rig("b:6");
    bench.script = setups([60, 20, 50, 40, 30, 10]);
    const report = await bench.read({ scheme: "race" });
    expect(bench.asked()).toEqual(allCells(bench.code));
    expect(report).toMatchObject({ elapsedMs: 43, fetches: 6, won: 4, faults: [] });
    expect(report.askedBytes / report.usedBytes).toBe(1.5);
  });

  it("progressive is never later than data or race, and has a mean of 4.56 under Xu's model", async () => {
    const bench = await rig("b:6");
    const timesMs = [];
    for (let trial = 0; trial < 400; trial++) {
      const shardMs = upTo(6).map(() => triangularQuantile(1, 10, bench.runtime.random()));
      bench.script = (column) => ({ setupMs: 0, cellMs: shardMs[column] / 3 });
      const { elapsedMs } = await bench.read({ scheme: "progressive" });
      const sorted = shardMs.toSorted((a, b) => a - b);
      expect(elapsedMs).toBeLessThanOrEqual(Math.min(sorted[3], (sorted[5] * 2) / 3) + 1e-9);
      timesMs.push(elapsedMs);
    }
    expect(Math.abs(mean(timesMs) - 4.56)).toBeLessThan(0.12);
  });

  it.each(SCHEMES)("%s fetches only the cells of a small range", async (scheme) => {
    for (const whole of [true, false]) {
      const bench = await rig("b:6", { whole });
      await bench.reads(20, { scheme }, [3, 4]);
      expect(bench.asked()).toEqual([3, 4]);
      expect(bench.requests).toHaveLength(whole ? 1 : 2);
    }
  });

  it("asks for nothing when nothing is wanted", async () => {
    expect(await (await rig("b:6")).read({}, [])).toMatchObject({ fetches: 0 });
  });
});

describe("losers", () => {
  const lastIsSlow = setups([10, 10, 10, 10, 10, 300]);

  it("are drained when small", async () => {
    const bench = await rig("b:6");
    bench.script = lastIsSlow;
    await bench.read({ scheme: "race" });
    await bench.runtime.advance(300);
    expect(bench.requests.filter(({ aborted }) => aborted)).toEqual([]);
    expect([bench.open, bench.runtime.pendingTimers]).toEqual([0, 0]);
  });

  it("are aborted when large", async () => {
    const bench = await rig("b:6", { cellBytes: 350_000 });
    bench.script = lastIsSlow;
    await bench.read({ scheme: "race" });
    expect(bench.requests.filter(({ aborted }) => aborted).map(({ column }) => column)).toEqual([5]);
  });

  it("are aborted when the acquirer closes", async () => {
    const bench = await rig("b:6");
    bench.script = lastIsSlow;
    await bench.read({ scheme: "race" });
    bench.acquirer.close();
    expect(bench.runtime.pendingTimers).toBe(0);
  });

  it("are all aborted when the caller gives up", async () => {
    const bench = await rig("b:6");
    const controller = new AbortController();
    bench.runtime.after(5, () => controller.abort(new Error("hung up")));
    await expect(bench.read({ signal: controller.signal })).rejects.toThrow("hung up");
    expect([bench.open, bench.runtime.pendingTimers]).toEqual([0, 0]);
    await expect(bench.read({ signal: controller.signal })).rejects.toThrow("hung up");
    expect(bench.requests).toEqual([]);
  });
});
