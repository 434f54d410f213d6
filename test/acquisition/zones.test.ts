import { expect, test } from "vitest";
import { loadCode } from "../../shared/codes/catalog.ts";
import { columnOf } from "../../shared/coding/code.ts";
import { planRepair } from "../../shared/repair/shards/plan.ts";
import { FAILS, HANGS, lognormal, rig } from "./rig.ts";

const remote = ["b0", "b1", "b2", "b3"];
const columnsAsked = ({ requests }) => requests.map(({ column }) => column).sort();

test.each([
  ["b:6", remote, [0, 1, 4, 5]],
  ["rs:6,4", remote, [0, 1, 4, 5]],
  ["mirror:3", ["b0", "b1"], [2]],
])("a cold process that knows its zone takes all it can of %s from there", async (code, remote, columns) => {
  const bench = await rig(code, { remote });
  await bench.read();
  expect(columnsAsked(bench)).toEqual(columns);
});

test("of buckets that are equally fast, those at home are asked", async () => {
  const bench = await rig("rs:6,4", { remote, extraBytes: 0 });
  await bench.reads(60);
  expect(columnsAsked(bench)).toEqual([0, 1, 4, 5]);
});

test("the nearest buckets are asked twice when the others are far, and may fail", async () => {
  const bench = await rig("b:6", { remote });
  const distanceMs = [64, 64, 15, 15, 0, 0];
  bench.script = (column) => ({ setupMs: distanceMs[column] + lognormal(bench.runtime.random, 27, 0.62) });
  const reports = await bench.reads(60);
  expect(reports.at(-1).plan).toBe("twice");
  expect(columnsAsked(bench).filter((column) => column >= 2)).toEqual([2, 2, 3, 3, 4, 4, 5, 5]);
  const winners = reports.flatMap(({ timeline }) => timeline).filter(({ outcome }) => outcome === "won");
  expect(winners.filter(({ firstByteMs }) => firstByteMs === undefined)).toEqual([]);
  bench.script = (column) => ({ 4: FAILS, 3: HANGS })[column];
  await bench.reads(3);
});

test.each(["rs:6,4", "mirror:3"])(
  "with no extra bytes, one read a second probes nothing in %s",
  async (code) => {
    const bench = await rig(code, { extraBytes: 0 });
    bench.script = (column) => ({ setupMs: column >= bench.code.data.length ? 300 : 10 });
    bench.acquirer.model.poolsOf(bench.source.buckets);
    await bench.reads(8, { scheme: "race" });
    for (let second = 0; second < 20; second++) {
      await bench.runtime.advance(1000);
      const { askedBytes, usedBytes } = await bench.read();
      expect(askedBytes).toBe(usedBytes);
    }
  },
);

test("a repair takes its helpers from its own zone first", async () => {
  const code = await loadCode("rs:6,4");
  const { cells } = planRepair(code, [0], { cellBytes: 2 ** 18, remote: [0, 1, 2, 3] });
  expect(cells.map((cell) => columnOf(code, cell))).toEqual([1, 2, 4, 5]);
});
