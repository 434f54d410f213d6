import { expect, test } from "vitest";
import { changeLayout } from "../../functions/layout.ts";
import { configOf, layoutRig, SWAP, SWAPPED } from "../repair/layout/rig.ts";

const BEGIN = { begin: { allowWeaker: false } };

test("a zone is swapped by a chain of invocations, each a process that runs out of time after a few shards", async () => {
  const { run, open, buckets, unreadableWithoutAZone } = await layoutRig({ objects: 40 });
  const jobs = [];
  for (let job = BEGIN; job; ) {
    jobs.push(job);
    const { core } = await run(open(SWAP));
    const stop = new AbortController();
    let left = 20;
    buckets.d1.before = ({ method, name }) => {
      if (method === "put" && name.startsWith("s/") && --left === 0) stop.abort();
    };
    job = await run(changeLayout({ core, signal: stop.signal }, SWAP, JSON.parse(JSON.stringify(job))));
  }
  expect(jobs.some(({ cursor }) => cursor?.totals.shards > 0)).toBe(true);
  const { layout } = (await run(open(SWAPPED))).core.cluster;
  expect([layout.change, layout.buckets.map(({ name }) => name)]).toEqual([
    undefined,
    SWAPPED.map(({ name }) => name),
  ]);
  expect(await unreadableWithoutAZone(SWAPPED)).toEqual([]);
});

test("a plan that survives less is refused, and so is one that outlasts the function, with what to do", async () => {
  const { run, open } = await layoutRig();
  const lopsided = configOf("a1 a2 a3 a4 b1 b2 c1 c2", { c: { retire: true } });
  const { core } = await run(open(lopsided));
  await expect(run(changeLayout({ core }, lopsided, BEGIN))).rejects.toThrow("allow-weaker");
  const late = { core, signal: AbortSignal.abort() };
  await expect(run(changeLayout(late, lopsided, BEGIN))).rejects.toThrow("run anyk layout");
  expect(core.cluster.layout.change).toBeUndefined();
});
