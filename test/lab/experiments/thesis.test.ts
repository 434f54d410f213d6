import { expect, test } from "vitest";
import { mean, standardError } from "../../../scripts/lab/experiments/harness/statistics.ts";
import { readTimes } from "../../../scripts/lab/experiments/thesis/read-path.ts";
import { experiment } from "../../../scripts/lab/experiments/thesis.ts";
import { conduct } from "./conduct.ts";

test("the model gives what the thesis prints, and every figure is drawn", async () => {
  const { files, tables } = await conduct(experiment, { reads: 20 });
  const printed = tables.get("table-5.1").filter(({ thesis }) => thesis);
  expect(printed).toHaveLength(9);
  for (const { thesis, model } of printed) expect(model).toBe(thesis);
  expect(tables.get("best-k").map((row) => row["best k, model"])).toEqual([10, 19, 37]);
  expect(files).toEqual(
    expect.arrayContaining(["figure-5.4a.svg", "figure-5.5-n40.svg", "figure-5.7-n3.svg"]),
  );
});

test.each([
  ["data", 5.2195],
  ["any-k", 7.4089],
  ["race", 5.891],
  ["progressive", 4.53],
])("the real read path takes the model's time by %s", async (scheme, predicted) => {
  const times = await readTimes({ code: "b:6", scheme, a: 1, b: 10 }, 300, 1);
  expect(Math.abs(mean(times) - predicted)).toBeLessThan(4 * standardError(times));
});
