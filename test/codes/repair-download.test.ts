import { expect, it } from "vitest";
import { loadCode } from "../../shared/codes/catalog.ts";
import { cellsOfColumn } from "../../shared/coding/code.ts";
import { cellBytesOf } from "../../shared/coding/derive.ts";
import { solve } from "../../shared/coding/solver.ts";
import { planRepair } from "../../shared/repair/shards/plan.ts";
import { stripeBytesFor } from "../../shared/store/format/stripes.ts";

it.each([
  ...[7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61].map((n) => [`x:${n}`, 0.79]),
  ["b:35", 0.77],
  ["b:61", 0.86],
])("a repair of %s downloads at most %f of a full stripe", async (name, most) => {
  const code = await loadCode(name);
  const { cells } = planRepair(code, [1], { cellBytes: cellBytesOf(code, stripeBytesFor(code)) });
  expect(cells.length / code.data.length).toBeLessThan(most);
  expect(solve(code, cells, cellsOfColumn(code, 1))).toBeDefined();
});

it("never downloads more than the data to rebuild a shard that holds none", async () => {
  const code = await loadCode("johnson:6,3,3,1");
  const { cells } = planRepair(code, [code.columns - 1], { cellBytes: 2 ** 18 });
  expect(cells.length).toBeLessThanOrEqual(code.data.length);
  expect(solve(code, cells, cellsOfColumn(code, code.columns - 1))).toBeDefined();
});
