import { setImmediate } from "node:timers/promises";
import { expect, test } from "vitest";
import { UnsupportedCondition } from "../../../shared/buckets/bucket.ts";
import { systemRuntime } from "../../../shared/runtime.ts";
import { vetBucket } from "../../../shared/store/quorum/vet.ts";
import { call } from "../../buckets/contract.ts";
import { HABITS, serverBucket } from "../../buckets/path-server.ts";

const vet = (bucket, votes) => vetBucket({ ...systemRuntime, monotonicMs: () => 0 }, bucket, { votes }, call);

function withPut(put) {
  const bucket = serverBucket();
  const honest = bucket.put.bind(bucket);
  bucket.put = (name, chunks, { ifTag }) =>
    put({ bucket, name, ifTag, write: (ifTag) => honest(name, chunks, { ...call, ifTag }) });
  return bucket;
}

/** It checks the condition, and only then writes, in one race of so many. */
const racy = (oneIn, isAffected = (_ifTag) => true) =>
  withPut(async ({ bucket, name, ifTag, write }) => {
    const race = Number(/race-(\d+)$/.exec(name)?.[1]);
    if (race % oneIn !== oneIn - 1 || ifTag === undefined || !isAffected(ifTag)) return write(ifTag);
    const holds = ((await bucket.get(name, call))?.tag ?? null) === ifTag;
    await setImmediate();
    return holds && write();
  });

test.each(Object.keys(HABITS))("a server like %s is fit, and is left empty", async (name) => {
  const bucket = serverBucket(HABITS[name]);
  expect(await vet(bucket, true)).toEqual({ conditionalWrites: true });
  expect(bucket.objects.size).toBe(0);
});

test.each([
  ["ignores conditions", () => withPut(({ write }) => write()), "does not honour If-Match"],
  [
    "answers them with 501",
    () =>
      withPut(({ ifTag, write }) =>
        ifTag === undefined ? write() : Promise.reject(new UnsupportedCondition()),
      ),
    "does not honour If-Match",
  ],
  ["lets two writers win now and then", () => racy(27), "let two conditional writes win"],
  ["lets two replace one object", () => racy(1, (ifTag) => ifTag !== null), "let two conditional writes win"],
  ["folds case", () => serverBucket({ resolve: (name) => name.toLowerCase() }), "differ in case"],
  ["folds accents", () => serverBucket({ resolve: (name) => name.normalize() }), "differ in case"],
])("a server that %s can hold shards only", async (_, make, cause) => {
  const { unfit } = await vet(make(), true);
  expect(unfit).toContain(cause);
  expect(unfit).toContain('"votes": false');
  expect((await vet(make(), false)).unfit).toBeUndefined();
});

test("a server whose listings are incomplete or out of order is of no use", async () => {
  const omitting = serverBucket({ hides: (name) => name.endsWith("/b") });
  const misordering = serverBucket();
  const { list } = misordering;
  misordering.list = async (...args) => {
    const page = await list(...args);
    return { ...page, entries: page.entries.toReversed() };
  };
  const stoppingEarly = serverBucket();
  const whole = stoppingEarly.list;
  stoppingEarly.list = async (...args) => ({ ...(await whole(...args)), more: false });
  for (const votes of [true, false]) {
    expect((await vet(omitting, votes)).unfit).toMatch(/leave out objects.*cannot use it/);
    expect((await vet(stoppingEarly, votes)).unfit).toMatch(/leave out objects.*cannot use it/);
    expect((await vet(misordering, votes)).unfit).toMatch(/order of their bytes.*cannot use it/);
  }
});
