import { describe, expect, test } from "vitest";
import { loadCode } from "../../../shared/codes/catalog.ts";
import { cellsOfColumn, columnOf, upTo } from "../../../shared/coding/code.ts";
import { solve } from "../../../shared/coding/solver.ts";
import { planRepair } from "../../../shared/repair/shards/plan.ts";
import { MIB } from "../../store/rig.ts";
import { seededBytes } from "../../support/seeded.ts";
import { repairRig } from "../rig.ts";

const SHARES = [
  ["rs:6,4", 1],
  ["b:6", 0.75],
  ["msr:6,4", 0.625],
  ["msr:9,6", 0.444],
  ["msr:12,8", 0.344],
  ["layered:6,3", 0.5],
  ["layered:6,2", 0.333],
  ["sigma:5", 0.6],
];
const OBJECT = seededBytes(16 * MIB);
const LARGE = { cellBytes: 64 * 1024 };

describe.each(SHARES)("%s rebuilds a shard from %d of the object", (name, share) => {
  test("counted at the buckets", async () => {
    const { columns } = await loadCode(name);
    const { putObject, repair, calls, buckets } = await repairRig({ count: Math.max(6, columns) });
    const { bucket, lose } = (await putObject("k", OBJECT, name))[1];
    const before = new Map(bucket.objects);
    lose();
    for (const each of buckets) each.calls.length = 0;

    const report = await repair("k");
    const reads = calls("read", "s/");
    const bytes = reads.reduce((sum, { range }) => sum + range.end - range.start, 0);
    expect(Math.abs(bytes / OBJECT.length / share - 1)).toBeLessThan(0.02);
    expect(report).toMatchObject({ status: "repaired", requests: reads.length });
    expect(report.bytes / bytes).toBeCloseTo(1, 3);
    for (const [shard, { bytes }] of before)
      expect(Buffer.compare(bucket.objects.get(shard).bytes, bytes)).toBe(0);
  });

  test("whichever column it is", async () => {
    const code = await loadCode(name);
    for (const column of upTo(code.columns)) {
      const { cells } = planRepair(code, [column], LARGE);
      expect(cells.length / code.data.length).toBeCloseTo(share, 2);
      expect(solve(code, cells, cellsOfColumn(code, column))).toBeDefined();
    }
  });
});

test("neighbouring cells share a request, and tiny ones are read through their gaps", async () => {
  const code = await loadCode("msr:6,4");
  const requestsAt = (terms) => upTo(6).map((column) => planRepair(code, [column], terms).requests);
  // Each of five helpers sends half of its eight rows, in one to three runs.
  expect(requestsAt(LARGE).toSorted((a, b) => a - b)).toEqual([5, 5, 5, 10, 10, 15]);
  expect(Math.max(...requestsAt({ cellBytes: 100 }))).toBeLessThanOrEqual(5);
});

test("a plan avoids the columns that are out, and there is none when too few are left", async () => {
  const code = await loadCode("msr:6,4");
  const { cells } = planRepair(code, [0], { ...LARGE, without: [3] });
  expect(new Set(cells.map((cell) => columnOf(code, cell)))).toEqual(new Set([1, 2, 4, 5]));
  expect(planRepair(code, [0], { ...LARGE, without: [3, 4] })).toBeUndefined();
});
