import { spawnSync } from "node:child_process";
import { describe, expect, it } from "vitest";
import { simulate } from "../../../scripts/lab/simulation/simulation.ts";

const run = (...flags) =>
  spawnSync(process.execPath, ["scripts/lab/simulate.ts", "--jobs", "1", ...flags], {
    encoding: "utf8",
    maxBuffer: 2 ** 28,
  });

describe("the fault simulation", { timeout: 600_000 }, () => {
  it("finds no broken promise, in seeds that bring every kind of fault and upkeep", async () => {
    const events = new Set();
    for (let seed = 1; seed <= 20; seed++) {
      const verdict = await simulate(seed);
      expect(verdict.violations, `seed ${seed}`).toEqual([]);
      for (const event of Object.keys(verdict.events)) events.add(event);
    }
    expect([...events].sort()).toEqual([
      "clock jumps",
      "deaths",
      "failed operations",
      "reads",
      "recodes",
      "repairs",
      "replies lost",
      "rotten files",
      "stalls",
      "sweeps of records",
      "sweeps of shards",
      "unreadable files",
      "wipes",
      "writes",
      "wrong shards",
    ]);
  });

  it("replays a seed call for call, whatever ran before it", async () => {
    const { trace } = await simulate(7, true);
    expect(trace.length).toBeGreaterThan(1000);
    expect((await simulate(8, true)).trace).not.toEqual(trace);
    expect((await simulate(7, true)).trace).toEqual(trace);
  });

  it.each([
    ["no-write-back", /not linearizable/],
    ["no-grace", /too few shards/],
  ])("catches the store with %s, and says how to see it again", (mutant, violation) => {
    const search = run("--mutant", mutant, "--seeds", "2000");
    expect(search.stdout).toMatch(violation);
    expect(search.status).toBe(1);

    const replay = run(...search.stdout.split("replay: npm run simulate -- ")[1].trim().split(" "));
    expect(replay.stdout.split("fails:")[1]).toBe(search.stdout.split("fails:")[1]);
    expect(replay.status).toBe(1);
  });
});
