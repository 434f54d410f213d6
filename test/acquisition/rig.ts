/** An acquirer over buckets that follow a script, on a virtual clock. */
import { expect } from "vitest";
import { VirtualRuntime } from "../../scripts/lab/experiments/harness/virtual-runtime.ts";
import { Acquirer } from "../../shared/acquisition/acquirer.ts";
import { cellsOfRun } from "../../shared/acquisition/runs.ts";
import { loadCode } from "../../shared/codes/catalog.ts";
import { upTo } from "../../shared/coding/code.ts";
import { derive, encode } from "../../shared/coding/derive.ts";
import { seededBytes } from "../support/seeded.ts";

export const HANGS = { setupMs: 1e12 };
export const FAILS = { error: "connection refused" };

export const lognormal = (random, medianMs, sigma) =>
  medianMs * Math.exp(sigma * Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random()));

/** Cells claim to be `cellBytes` long, so that timing is to scale, but hold only a few bytes. */
export async function rig(codeName, { cellBytes = 87_382, whole = true, ...tuning } = {}) {
  const code = await loadCode(codeName);
  const runtime = new VirtualRuntime(codeName);
  const stored = encode(code, seededBytes(4 * code.data.length));
  const self = {
    code,
    runtime,
    acquirer: new Acquirer({ runtime, ...tuning }),
    /** How a column answers its next request: `{setupMs, cellMs, error}`. */
    script: (_column) => ({}),
    rotten: new Set(),
    /** The requests of the latest read. */
    requests: [],
    open: 0,
    source: { code, buckets: upTo(code.columns).map((column) => `b${column}`), cellBytes, whole, fetch },
    asked: () => self.requests.flatMap((run) => cellsOfRun(code, run)).sort((a, b) => a - b),
    /** Checks the bytes, and returns the report. */
    async read(options = {}, want = code.data) {
      self.requests = [];
      const { cells, report } = await runtime.run(self.acquirer.acquire(self.source, want, options));
      const derived = Buffer.concat(derive(code, cells, want));
      expect(derived.equals(Buffer.concat(want.map((cell) => stored[cell])))).toBe(true);
      return report;
    },
    async reads(count, options = {}, want = code.data) {
      const reports = [];
      for (let i = 0; i < count; i++) reports.push(await self.read(options, want));
      return reports;
    },
  };

  function fetch(run, sink, signal) {
    const { setupMs = 10, cellMs = 1, error } = self.script(run.column) ?? {};
    const request = { ...run, aborted: false };
    self.requests.push(request);
    self.open++;
    return new Promise((resolve, reject) => {
      const cells = cellsOfRun(code, run);
      const begin = () => (error ? reject(new Error(error)) : sink.started());
      const deliver = (cell) => {
        if (self.rotten.has(cell)) sink.damaged(cell, "its shard fails a checksum");
        else sink.arrived(cell, stored[cell]);
        if (cell === cells.at(-1)) resolve();
      };
      const timers = [
        runtime.after(setupMs, begin),
        ...(error ? [] : cells).map((cell, i) =>
          runtime.after(setupMs + (i + 1) * cellMs, () => deliver(cell)),
        ),
      ];
      signal.addEventListener("abort", () => {
        request.aborted = true;
        for (const cancel of timers) cancel();
        reject(signal.reason);
      });
    }).finally(() => self.open--);
  }
  return self;
}
