import { spawnSync } from "node:child_process";
import { describe, expect, it } from "vitest";
import { MUTANTS } from "../../../scripts/lab/simulation/mutants.ts";
import { fits, SMALL_SCALE } from "../../../scripts/lab/simulation/source.ts";
import { withThread } from "../../../scripts/lab/simulation/thread.ts";

const run = (...flags) =>
  spawnSync(process.execPath, ["scripts/lab/simulate.ts", "--jobs", "1", ...flags], {
    encoding: "utf8",
    maxBuffer: 2 ** 28,
  });

describe("the fault simulation", { timeout: 600_000 }, () => {
  it("finds no broken promise in a few storms, and replays one call for call", () =>
    withThread([], async (simulate) => {
      const verdicts = [];
      for (const seed of [1, 2, 1]) verdicts.push(await simulate({ scenario: "storms", seed, trace: true }));
      const [first, second, again] = verdicts;
      expect(verdicts.flatMap(({ violations }) => violations)).toEqual([]);
      expect(first.trace.length).toBeGreaterThan(1000);
      expect(second.trace).not.toEqual(first.trace);
      expect(again.trace).toEqual(first.trace);
    }));

  it("has cuts that still fit the source", () => {
    const stale = Object.entries(MUTANTS).filter(([, { cuts }]) => !cuts.every(fits));
    expect(stale).toEqual([]);
    expect(SMALL_SCALE.filter((cut) => !fits(cut))).toEqual([]);
  });

  it("catches a mutant, and says how to see it again", () => {
    const search = run("--mutant", "no-write-back", "--scenario", "halfWritten");
    expect(search.stdout).toMatch(/not linearizable/);
    expect(search.status).toBe(1);

    const replay = run(...search.stdout.split("replay: npm run simulate -- ")[1].trim().split(" "));
    expect(replay.stdout.split("fails:")[1]).toBe(search.stdout.split("fails:")[1]);
    expect(replay.status).toBe(1);
  });
});
