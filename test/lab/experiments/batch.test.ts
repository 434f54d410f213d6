import { expect, test } from "vitest";
import { experiment } from "../../../scripts/lab/experiments/batch.ts";
import { conduct } from "./conduct.ts";

test("on the hottest load, simplex:3 takes a quarter of the rounds of plain striping", async () => {
  const { files, tables } = await conduct(experiment, {
    codes: ["simplex:3"],
    loads: ["hottest"],
    batches: 16,
  });
  const rows = tables.get("simplex-3");
  const scattered = rows.find(({ kind }) => kind === "scattered replication");
  const [simplex, ...rivals] = rows.filter((row) => row !== scattered);
  expect([simplex, ...rivals].map(({ code, rounds }) => [code, rounds])).toEqual([
    ["simplex:3", 4],
    ["rs:7,3", 6],
    ["mirror:2", 8],
    ["rs:7,6", 16],
  ]);
  // The clock is virtual, so this does not depend on the machine.
  for (const rival of rivals) expect(simplex["reads/s"]).toBeGreaterThan(rival["reads/s"]);
  expect(scattered.rounds).toBeLessThan(simplex.rounds);
  expect(files).toEqual(expect.arrayContaining(["rounds.svg", "throughput.svg", "p99.svg"]));
});
