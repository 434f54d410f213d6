import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { VirtualRuntime } from "../../../scripts/lab/experiments/harness/virtual-runtime.ts";
import { enduranceTargets, latencyTargets } from "../../../scripts/lab/experiments/latency/targets.ts";
import { Wire } from "../../../scripts/lab/experiments/latency/wire.ts";
import { experiment } from "../../../scripts/lab/experiments/latency.ts";
import { startTestServer } from "../../support/server.ts";
import { conduct } from "./conduct.ts";

const brief = { parts: ["times"], profiles: ["stalls"], sizes: ["64KiB"], reads: 3 };
const rowOf = (rows, name) => rows.find(({ reader }) => reader === name);

describe("the wire", () => {
  /** How long after its first byte each of these answers ends. */
  async function transfersMs(profile, buckets, sizeBytes) {
    const runtime = new VirtualRuntime();
    const wire = new Wire(runtime);
    const transfers = buckets.map((bucket) => {
      // The same seed again makes them all start together.
      wire.set({ profile, faulty: true, seed: "1" });
      let firstMs = 0;
      return new Promise((resolve) =>
        wire.send(bucket, "s/a", sizeBytes, (start, end) => {
          if (start === 0) firstMs = runtime.monotonicMs();
          if (end === sizeBytes) resolve(Math.round(runtime.monotonicMs() - firstMs));
        }),
      );
    });
    return runtime.run(Promise.all(transfers));
  }

  test("gives a connection 80 MB/s, a slow bucket a tenth, and a Lambda 78 MB/s in all", async () => {
    expect(await transfersMs("slow", ["bucket-1", "bucket-1", "bucket-3"], 8e6)).toEqual([100, 100, 1000]);
    expect(await transfersMs("lambda", ["bucket-1", "bucket-1"], 7.8e6)).toEqual([200, 200]);
  });

  test("never answers for a hanging bucket", async () => {
    await expect(transfersMs("hanging", ["bucket-3"], 1)).rejects.toThrow("stuck");
  });
});

test("on the virtual clock, auto cuts the tail that stalls give a plain GET", async () => {
  const flags = {
    ...brief,
    virtual: true,
    sizes: ["1MiB"],
    readers: ["plain", "auto", "auto-uncached"],
    reads: 200,
  };
  const { files, tables } = await conduct(experiment, flags);
  expect(tables.get("targets").map(({ verdict }) => verdict)).toEqual([
    "needs 500 reads",
    "met",
    "needs 500 reads",
  ]);
  const rows = tables.get("stalls-1MiB");
  expect(rowOf(rows, "auto")["p99 / plain"]).toBeLessThan(0.25);
  expect(rowOf(rows, "auto-uncached")["p50 ms"]).toBeGreaterThan(rowOf(rows, "auto")["p50 ms"] + 10);
  expect(files).toEqual(expect.arrayContaining(["stalls-1MiB.svg", "stalls-1MiB-samples.csv"]));
});

test("a hanging bucket leaves few requests open", async () => {
  const flags = { virtual: true, parts: ["endurance"], profiles: ["hanging"], enduranceReads: 600 };
  const checkpoints = (await conduct(experiment, flags)).tables.get("hanging-endurance");
  expect(checkpoints.at(-1).reads).toBe(600);
  expect(checkpoints.at(-1).sockets).toBeLessThan(50);
});

test("a target can be missed", () => {
  const result = (reader, ms) => ({ profile: "s3", size: "1MiB", reader, timesMs: Array(500).fill(ms) });
  const leak = [1, 2, 3, 4].map((i) => ({
    profile: "slow",
    reads: i,
    sockets: 50 + 10 * i,
    "memory MiB": 50 + 2 * i,
  }));
  const rows = [
    ...latencyTargets([result("plain", 10), result("race", 7), result("auto", 8)]),
    ...enduranceTargets(leak),
  ];
  expect(rows.map(({ verdict }) => verdict)).toEqual(Array(4).fill("MISSED"));
});

test("over HTTP, it counts each reader's requests and bytes", async () => {
  const { tables } = await conduct(experiment, { ...brief, readers: ["plain-ranged", "k+1"] });
  const rows = tables.get("stalls-64KiB");
  expect(rowOf(rows, "plain-ranged")).toMatchObject({ requests: 4, "bytes asked / size": 1 });
  expect(rowOf(rows, "k+1").requests).toBeGreaterThanOrEqual(10);
});

describe("on a user's own store", async () => {
  const server = await startTestServer();
  afterAll(server.close);
  const config = join(server.folder, "config.json");
  await writeFile(config, JSON.stringify(server.config));

  test.each([{ config }, { url: server.url }])("it measures, and deletes its object: %o", async (flags) => {
    const { tables } = await conduct(experiment, { ...brief, readers: ["plain-hedged", "race"], ...flags });
    expect(rowOf(tables.get("reads-64KiB"), "race")["bytes asked / size"]).toBeGreaterThanOrEqual(1.5);
    expect((await server.client.list()).objects).toEqual([]);
  });

  test.each([
    [{ config, virtual: true }, "at most one of"],
    [{ config, parts: ["endurance"] }, "injected faults"],
    [{ url: server.url, readers: ["plain"] }, "--readers must name"],
  ])("it refuses %o", async (flags, message) => {
    await expect(conduct(experiment, { ...brief, ...flags })).rejects.toThrow(message);
  });
});
