import { expect, it } from "vitest";
import { VirtualRuntime } from "../../../scripts/lab/experiments/harness/virtual-runtime.ts";
import { fitServiceTime } from "../../../shared/acquisition/model/fit.ts";
import { LatencyModel } from "../../../shared/acquisition/model/latency-model.ts";
import { quantileMs, REMOTE_PRIOR } from "../../../shared/acquisition/model/service-time.ts";
import { triangularQuantile } from "../../../shared/acquisition/model/triangular.ts";
import { upTo } from "../../../shared/coding/code.ts";

const sampleOf = (setupMs, fields = {}) => ({ setupMs, transferMs: 10, bytes: 1e6, ...fields });
const fitted = (samples) =>
  fitServiceTime(
    samples.map((sample) => ({ sample, weight: 1 })),
    REMOTE_PRIOR,
  );
const triangle = upTo(1000).map((i) => sampleOf(triangularQuantile(10, 50, (i + 0.5) / 1000)));
const medianMs = (time) => quantileMs(time, 0, 0.5);

it("finds the set-up time and the time per byte", () => {
  const { setupMs, msPerByte, stragglerShare } = fitted(triangle);
  expect(setupMs.map(Math.round)).toEqual([10, 50]);
  expect(msPerByte).toEqual([1e-5, 1e-5]);
  expect(stragglerShare).toBeLessThan(0.002);
});

it("keeps stragglers out of the triangle, and counts them", () => {
  const time = fitted([...triangle, ...Array(20).fill(sampleOf(350))]);
  expect(time.setupMs[1]).toBeLessThan(51);
  expect(time.stragglerShare).toBeCloseTo(0.02, 2);
  expect(time.straggleMs).toBeCloseTo(300, -1);
});

it("takes a cancelled fetch as a lower bound: neither a sample nor nothing", () => {
  const cutAt20 = sampleOf(20, { cutIn: "setup", transferMs: 0, bytes: 0 });
  const halfCut = triangle.map((sample, i) => (i % 2 && sample.setupMs > 20 ? cutAt20 : sample));
  expect(medianMs(fitted(halfCut))).toBeCloseTo(30, 0);
  expect(medianMs(fitted(halfCut.filter(({ cutIn }) => !cutIn)))).toBeLessThan(29);
});

it("claims no certainty of a bucket whose fetches were all cancelled", () => {
  const time = fitted(Array(10).fill(sampleOf(20, { cutIn: "setup", transferMs: 0, bytes: 0 })));
  expect(medianMs(time)).toBeCloseTo(40);
  expect(quantileMs(time, 0, 0.99)).toBeGreaterThan(60);
});

it("lets old samples fade", async () => {
  const runtime = new VirtualRuntime();
  const model = new LatencyModel(runtime);
  for (let i = 0; i < 40; i++) model.record("a", sampleOf(30));
  await runtime.advance(3_600_000);
  for (let i = 0; i < 5; i++) model.record("a", sampleOf(20));
  expect(medianMs(model.profile().get("a"))).toBe(20);
});
