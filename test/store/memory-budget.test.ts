import { expect, test } from "vitest";
import { VirtualRuntime } from "../../scripts/lab/experiments/harness/virtual-runtime.ts";
import { collect } from "../../shared/concurrency.ts";
import { sleep } from "../../shared/runtime.ts";
import { MemoryBudget } from "../../shared/store/memory-budget.ts";
import { seededBytes } from "../support/seeded.ts";
import { MIB, rig } from "./rig.ts";

const BYTES = Buffer.from(seededBytes(9 * MIB));
const shardReads = (buckets) =>
  buckets.flatMap(({ calls }) => calls).filter(({ method }) => method === "read");

async function stocked(options = {}) {
  const made = await rig({ bufferMiB: 12, ...options });
  await made.run(made.store.put("large", BYTES));
  /** Takes one chunk, and gives a function that takes the rest. Chunks are recycled, as a server does. */
  async function stall() {
    const { body, recycle } = await made.store.get("large");
    const chunks = [];
    const take = ({ value }) => {
      chunks.push(Buffer.from(value));
      recycle(value);
    };
    const iterator = body[Symbol.asyncIterator]();
    take(await iterator.next());
    return async () => {
      for (let step = await iterator.next(); !step.done; step = await iterator.next()) take(step);
      return Buffer.concat(chunks);
    };
  }
  return { ...made, stall, memory: made.store.core.cluster.memory };
}

test.each([
  ["in plaintext", {}],
  ["encrypted", { keys: [{ id: "0123456789abcdef", bytes: Buffer.alloc(32, 7) }] }],
])("stalled readers stay within the budget, starve nobody, and can go on: %s", async (_, options) => {
  const { run, stall, read, store, memory } = await stocked(options);
  const order = [];
  const stalling = [0, 1, 2, 3].map(async (index) => {
    const resume = await stall();
    order.push(index);
    expect(memory.usedBytes).toBeLessThanOrEqual(12 * MIB);
    return resume;
  });
  const stalled = await run(Promise.all(stalling));
  expect(order).toEqual([0, 1, 2, 3]);

  expect((await read("large")).equals(BYTES)).toBe(true);
  await run(store.put("other", BYTES));
  for (const bytes of await run(Promise.all(stalled.map((resume) => resume()))))
    expect(bytes.equals(BYTES)).toBe(true);
  expect(memory.usedBytes).toBe(0);
});

test("a stalled reader fetches nothing twice while nobody needs its room", async () => {
  const { run, runtime, stall, buckets } = await stocked();
  const resume = await run(stall());
  await runtime.advance(60_000);
  await run(resume());
  const names = shardReads(buckets).map(({ name, range }) => `${name} ${range.start}`);
  expect(new Set(names).size).toBe(names.length);
});

test("a read that is cancelled, or gives up waiting, leaves no room taken", async () => {
  const { run, runtime, store, memory } = await stocked({ bufferMiB: 8 });
  const holder = await run(store.get("large"));
  const impatience = new AbortController();
  runtime.after(100, () => impatience.abort(new Error("hung up")));
  await expect(run(store.get("large", impatience))).rejects.toThrow("hung up");
  holder.cancel();
  expect(memory.usedBytes).toBe(0);
});

test("a read that feeds a write gets through a budget of one stripe", async () => {
  const { run, store, read } = await stocked({ bufferMiB: 8 });
  await run(async () => store.put("copy", (await store.get("large")).body));
  expect((await read("copy")).equals(BYTES)).toBe(true);
});

test("a cached stripe is not fetched again, cannot be spoilt by its reader, and never outlives its version", async () => {
  const { run, store, open, read, buckets } = await rig({ cacheMiB: 4 });
  const [first, second] = [BYTES.subarray(0, MIB), BYTES.subarray(MIB, 2 * MIB)];
  await run(store.put("key", first));
  const spoil = async () => {
    for (const chunk of await collect((await store.get("key")).body)) chunk.fill(0);
  };
  await run(spoil);
  const fetched = shardReads(buckets).length;
  await run(spoil);
  expect((await read("key")).equals(first)).toBe(true);
  expect(await read("key", { select: () => ({ start: 5, end: 50 }) })).toEqual(first.subarray(5, 50));
  expect(shardReads(buckets)).toHaveLength(fetched);

  const other = await run(open());
  await run(other.put("key", second));
  expect((await read("key")).equals(second)).toBe(true);
  await run(other.delete("key"));
  await expect(read("key")).rejects.toMatchObject({ code: "no-such-key" });
});

test("small reads and writes do not wait behind slow readers, and do not starve them", async () => {
  const { run, runtime, store, memory } = await stocked({ bufferMiB: 16 });
  const small = BYTES.subarray(0, 50_000);
  async function readSlowly() {
    for await (const _ of (await store.get("large")).body) await sleep(runtime, 800);
  }
  let isOver = false;
  const waitsMs = [];
  async function beBusy() {
    for (; !isOver; await sleep(runtime, 5000)) {
      const startMs = runtime.monotonicMs();
      await store.put("small", small);
      expect(Buffer.concat(await collect((await store.get("small")).body)).equals(small)).toBe(true);
      waitsMs.push(runtime.monotonicMs() - startMs);
    }
  }
  const slow = Promise.all([0, 1, 2, 3].map(readSlowly)).finally(() => (isOver = true));
  await run(Promise.all([slow, sleep(runtime, 100).then(beBusy)]));
  expect(Math.max(...waitsMs)).toBeLessThan(100);
  expect(memory.usedBytes).toBe(0);
});

test("small requests that pass the queue take a sixteenth of the budget, and hold nobody back", async () => {
  const budget = new MemoryBudget(new VirtualRuntime());
  budget.limitBytes = 64;
  const rooms = [];
  const first = await budget.take(64);
  for (const bytes of [64, 1, 1, 1, 1, 1]) budget.take(bytes).then((room) => rooms.push({ bytes, room }));
  const admitted = () => Promise.resolve().then(() => rooms.map(({ bytes }) => bytes));
  expect(await admitted()).toEqual([1, 1, 1, 1]);
  first.free();
  expect(await admitted()).toEqual([1, 1, 1, 1, 64]);
  rooms[0].room.free();
  expect(await admitted()).toEqual([1, 1, 1, 1, 64, 1]);
});

test("a slow reader keeps room only for what it has yet to take of its stripe", async () => {
  const { run, store, memory } = await stocked({ bufferMiB: 8 });
  const { body } = await run(store.get("large"));
  let takenBytes = 0;
  await run(async () => {
    for await (const { length } of body) {
      expect(memory.usedBytes).toBeLessThanOrEqual(4 * MIB - takenBytes);
      takenBytes += length;
      if (takenBytes > 3 * MIB) break;
    }
  });
  expect(takenBytes).toBeGreaterThan(3 * MIB);
});
