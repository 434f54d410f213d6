import { expect, test } from "vitest";
import { mean } from "../../../../scripts/lab/experiments/harness/statistics.ts";
import { VirtualRuntime } from "../../../../scripts/lab/experiments/harness/virtual-runtime.ts";
import { withDeadline } from "../../../../shared/concurrency.ts";
import { sleep } from "../../../../shared/runtime.ts";

test("timers fire in order of time, then of setting, and cancelled ones never", async () => {
  const runtime = new VirtualRuntime();
  const fired = [];
  const set = (delayMs, name) => runtime.after(delayMs, () => fired.push([name, runtime.monotonicMs()]));
  set(20, "late");
  set(10, "first");
  const cancel = set(10, "cancelled");
  set(10, "second");
  set(21, "beyond");
  cancel();
  cancel();
  await runtime.advance(20);
  expect(fired).toEqual([
    ["first", 10],
    ["second", 10],
    ["late", 20],
  ]);
  expect(runtime.pendingTimers).toBe(1);
});

test("advancing includes a timer that is set on the way for the very end", async () => {
  const runtime = new VirtualRuntime();
  let ticks = 0;
  const tick = () => {
    ticks++;
    runtime.after(10, tick);
  };
  runtime.after(10, tick);
  await runtime.advance(30);
  expect([ticks, runtime.monotonicMs()]).toEqual([3, 30]);
});

test("the clock stands still until every promise has run its course", async () => {
  const runtime = new VirtualRuntime();
  const startMs = runtime.nowMs();
  const work = withDeadline(runtime, 86_400_001, async () => {
    for (let i = 0; i < 100; i++) await new Promise(process.nextTick);
    await sleep(runtime, 86_400_000);
    return "in time";
  });
  expect(await runtime.run(work)).toBe("in time");
  expect(runtime.nowMs() - startMs).toBe(86_400_000);
});

test("a failure comes through, and a deadlock is reported", async () => {
  const runtime = new VirtualRuntime();
  const never = () => new Promise(() => {});
  await expect(runtime.run(() => withDeadline(runtime, 5, never))).rejects.toThrow("no answer in 5 ms");
  await expect(runtime.run(never)).rejects.toThrow("stuck");
});

test("a seed replays its draws, and neighbouring seeds are unrelated", () => {
  const draws = (seed) => {
    const runtime = new VirtualRuntime(seed);
    return [runtime.random(), runtime.uniqueId()];
  };
  expect(draws(7)).toEqual(draws(7));
  const firsts = Array.from({ length: 2000 }, (_, seed) => draws(seed));
  expect(mean(firsts.map(([random]) => random))).toBeCloseTo(0.5, 1);
  expect(new Set(firsts.map(([, id]) => id).filter((id) => /^[0-9a-f]{16}$/.test(id))).size).toBe(2000);
});
