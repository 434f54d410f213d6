import { expect, test } from "vitest";
import { experiment } from "../../../scripts/lab/experiments/repair.ts";
import { conduct } from "./conduct.ts";

test("over a slow network too, repairs download what the theory says", async () => {
  const { files, tables } = await conduct(experiment, {
    codes: ["rs:6,4", "msr:6,4"],
    sizeMib: 1,
    rounds: 1,
  });
  const [rs, msr] = tables.get("costs");
  expect([rs.download, msr.download]).toEqual([expect.closeTo(1, 2), expect.closeTo(0.625, 2)]);
  expect(msr["$/TB in a region"]).toBeGreaterThan(rs["$/TB in a region"]);
  for (const corner of tables.get("trade-off")) {
    for (const cost of ["α/M", "β/M"]) expect(corner[`measured ${cost}`]).toBeCloseTo(corner[cost], 2);
  }
  const plots = ["download", "requests", "time", "price", "trade-off"].map((name) => `${name}.svg`);
  expect(files).toEqual(expect.arrayContaining(plots));
});
