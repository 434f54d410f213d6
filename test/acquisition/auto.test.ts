import { describe, expect, it, vi } from "vitest";
import { mean, quantile } from "../../scripts/lab/experiments/harness/statistics.ts";
import { History } from "../../shared/acquisition/model/history.ts";
import { LOCAL_PRIOR, REMOTE_PRIOR } from "../../shared/acquisition/model/service-time.ts";
import { upTo } from "../../shared/coding/code.ts";
import { FAILS, HANGS, lognormal, rig } from "./rig.ts";

async function likeS3(tuning = {}) {
  const bench = await rig("b:6", tuning);
  const healthy = (factor = 1) => ({ setupMs: factor * lognormal(bench.runtime.random, 27, 0.62) });
  bench.script = () => healthy();
  return { bench, healthy };
}

const timesOf = (reports) => reports.map(({ elapsedMs }) => elapsedMs);
const extraOf = (reports) => mean(reports.map(({ askedBytes }) => askedBytes)) / (12 * 87_382) - 1;
const asking = (bench, column) => bench.requests.filter((request) => request.column === column);

describe("auto", () => {
  it("races when first bytes vary, and beats waiting for the data", async () => {
    const { bench } = await likeS3();
    const reports = await bench.reads(150);
    expect(reports.at(-1).plan).toBe("progressive");
    expect(mean(timesOf(reports))).toBeLessThan(
      0.7 * mean(timesOf(await bench.reads(150, { scheme: "data" }))),
    );
  });

  it("learns that steady buckets need no race", async () => {
    const bench = await rig("b:6");
    await bench.reads(5);
    expect(bench.asked()).toEqual(bench.code.data);
  });

  it("starts from a profile", async () => {
    const bench = await rig("b:6", { profile: new Map(upTo(6).map((i) => [`b${i}`, LOCAL_PRIOR])) });
    expect((await bench.read()).plan).toBe("hedged");
  });

  it("does not race over a link that the wanted bytes already fill", async () => {
    const { bench } = await likeS3({ cellBytes: 350_000, linkMBps: 5 });
    await bench.reads(20);
    expect(bench.asked()).toHaveLength(12);
  });

  it("does not race over a full link, however long the model's tail", async () => {
    const time = { ...REMOTE_PRIOR, setupMs: [0, 74], stragglerShare: 0.11, straggleMs: 92 };
    const profile = new Map(upTo(6).map((i) => [`b${i}`, time]));
    const bench = await rig("b:6", { cellBytes: 350_000, linkMBps: 39, profile });
    await bench.read();
    expect(bench.asked()).toHaveLength(12);
  });

  it("leaves concurrent reads their share of the link", async () => {
    const { bench } = await likeS3({ cellBytes: 350_000, linkMBps: 200 });
    const reads = upTo(8).map(() => bench.acquirer.acquire(bench.source, bench.code.data));
    const plans = (await bench.runtime.run(Promise.all(reads))).map(({ report }) => report.plan);
    expect([plans[0], plans[7]]).toEqual(["progressive", "hedged"]);
  });

  it("plans the first stripe of a long read for its share of the link", async () => {
    const { bench } = await likeS3({ cellBytes: 350_000, linkMBps: 200 });
    expect((await bench.read({ abreast: 8 })).plan).toBe("hedged");
  });

  it("refits its model while reads wait, and not as they start", async () => {
    const { bench } = await likeS3();
    await bench.reads(30);
    const history = vi.spyOn(bench.acquirer.model.historyOf("b0"), "weighted");
    const fitsAfterMs = [];
    let startMs = 0;
    history.mockImplementation(function (nowMs) {
      fitsAfterMs.push(nowMs - startMs);
      return History.prototype.weighted.call(this, nowMs);
    });
    for (let i = 0; i < 200; i++) {
      startMs = bench.runtime.monotonicMs();
      await bench.read();
    }
    expect(fitsAfterMs.filter((ms) => ms > 0).length).toBeGreaterThan(0.75 * fitsAfterMs.length);
  });

  it("replaces a late bucket's two cells with two others", async () => {
    const bench = await rig("b:6");
    await bench.reads(10);
    bench.script = (column) => (column === 2 ? { setupMs: 400 } : {});
    const report = await bench.read();
    expect(report).toMatchObject({ plan: "hedged", fetches: 8, won: 7, faults: [] });
    expect(bench.asked()).toHaveLength(14);
    expect(report.elapsedMs).toBeLessThan(40);
  });

  it("replaces a silent bucket by the time a full link has carried the others", async () => {
    const bench = await rig("b:6", { linkMBps: 10 });
    bench.script = () => ({ cellMs: 52 });
    await bench.reads(10);
    bench.script = (column) => (column === 2 ? HANGS : { cellMs: 52 });
    const { timeline } = await bench.read();
    expect(Math.round(timeline[6].startMs)).toBe(105);
  });

  it("does not hedge when every bucket is late together", async () => {
    const bench = await rig("b:6");
    await bench.reads(10);
    bench.script = (column) => ({ cellMs: 150 + 10 * column });
    await bench.read();
    expect(bench.asked()).toEqual(bench.code.data);
  });

  it("does not hedge because its own process stood still", async () => {
    const bench = await rig("b:6");
    await bench.reads(10);
    const { after } = bench.runtime;
    // As after a long pause: the timer fires 100 ms late, and just before an answer that was waiting.
    bench.runtime.after = (delayMs, callback) =>
      after(delayMs >= 20 && delayMs < 30 ? delayMs + 100 : delayMs, callback);
    bench.script = (column) => (column === 2 ? { setupMs: 125 } : {});
    await bench.read();
    expect(bench.asked()).toEqual(bench.code.data);
  });

  it.each([0, 0.05, 0.3])("keeps within a budget of %f extra bytes", async (extraBytes) => {
    const { bench } = await likeS3({ extraBytes });
    const extra = extraOf(await bench.reads(150));
    expect(extra).toBeLessThanOrEqual(extraBytes);
    expect(extra).toBeGreaterThanOrEqual(extraBytes / 4);
  });

  it("takes more cells from fast buckets than from slow ones", async () => {
    const bench = await rig("b:6", { cellBytes: 350_000 });
    bench.script = (column) => ({ cellMs: column < 3 ? 10 : 25 });
    await bench.reads(30, { scheme: "data" });
    const report = await bench.read();
    expect(report).toMatchObject({ plan: "shares", elapsedMs: 40 });
    expect(bench.requests.map(({ rowCount }) => rowCount)).toEqual([3, 3, 3, 1, 1, 1]);
  });
});

describe("a bucket that", () => {
  it("turns slow is avoided within a few reads, and used again once it is fast", async () => {
    const bench = await rig("b:6");
    await bench.reads(50);
    bench.script = (column) => ({ setupMs: column === 4 ? 100 : 10 });
    await bench.reads(8);
    expect(Math.max(...timesOf(await bench.reads(20)))).toBe(13);
    bench.script = () => ({});
    await bench.reads(250);
    expect(bench.asked()).toEqual(bench.code.data);
  });

  it("is only a little slower is still tried, and used again once it is not", async () => {
    const bench = await rig("b:6");
    bench.script = (column) => ({ setupMs: column === 4 ? 100 : 40 });
    await bench.reads(30, { scheme: "data" });
    expect((await bench.read()).plan).not.toBe("hedged");
    bench.script = () => ({ setupMs: 40 });
    await bench.reads(400);
    expect(new Set(bench.acquirer.model.poolsOf(bench.source.buckets)).size).toBe(1);
  });

  it("dies is asked ever more rarely, and used again once it is back", async () => {
    const bench = await rig("b:6");
    let requests = 0;
    bench.script = (column) => (column === 4 && ++requests ? FAILS : {});
    await bench.reads(200);
    expect(requests).toBeLessThan(10);
    bench.script = () => ({});
    await bench.runtime.advance(10_000);
    expect((await bench.reads(3)).at(-1).faults).toEqual([]);
    expect(asking(bench, 4)).toMatchObject([{ rowCount: 2 }]);
  });

  it("hangs costs the tail little, holds few requests, and is reported", async () => {
    const { bench, healthy } = await likeS3();
    const healthyMs = quantile(timesOf(await bench.reads(500)), 0.98);
    let mostOpen = 0;
    bench.script = (column) => {
      mostOpen = Math.max(mostOpen, bench.open);
      return column === 4 ? HANGS : healthy();
    };
    const reports = await bench.reads(500);
    expect(quantile(timesOf(reports), 0.98)).toBeLessThan(1.5 * healthyMs);
    expect(mostOpen).toBeLessThan(24);
    expect(reports.at(-1).faults).toMatchObject([{ bucket: "b4", damaged: false }]);
  });
});
