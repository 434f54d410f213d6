import { expect, it } from "vitest";
import { seededRandom } from "../../../scripts/lab/experiments/harness/random.ts";
import { bucketOf } from "../../../shared/acquisition/batch/round.ts";
import { schedule } from "../../../shared/acquisition/batch/schedule.ts";
import { waysToRead } from "../../../shared/acquisition/batch/ways.ts";
import { runsOf } from "../../../shared/acquisition/runs.ts";
import { batchFamilies } from "../../../shared/codes/batch/families.ts";
import { loadCode, loadFamily } from "../../../shared/codes/catalog.ts";
import { upTo } from "../../../shared/coding/code.ts";
import { solve } from "../../../shared/coding/solver.ts";
import { everyRequest, requestOf, sampledRequests } from "../../codes/batch/requests.ts";

const without = (...down) => ({ down: new Set(down), loadOf: () => 0 });
const HEALTHY = without();

/** Each read is of a stripe of its own, unless the code is consecutive. */
function readsOf(code, cells, more = {}) {
  const buckets = upTo(code.columns).map((column) => `b${column}`);
  const shared = code.batch?.guarantee.kind === "consecutive";
  return cells.map((cell, i) => ({
    code,
    buckets,
    cell,
    whole: false,
    slice: `${code.name} ${shared || i}`,
    ...more,
  }));
}

function requestsOf(round) {
  return [...Map.groupBy(round, ([read]) => read.slice).values()].flatMap((slice) => {
    const [[{ code, buckets, whole }]] = slice;
    return runsOf(
      code,
      slice.flatMap(([, set]) => set),
      whole,
    ).map(({ column }) => buckets[column]);
  });
}

/** The schedule, once it is seen to serve every read, with one request a bucket a round. */
function checked(reads, conditions = HEALTHY) {
  const rounds = schedule(reads, conditions);
  const served = rounds.flatMap((round) => [...round]);
  const requests = rounds.map(requestsOf);
  expect({
    served: served.length,
    missed: reads.filter(
      (read) => !served.some(([each, set]) => each === read && solve(read.code, set, [read.cell])),
    ),
    repeats: requests.flatMap((buckets) => buckets.filter((bucket, i) => buckets.indexOf(bucket) < i)),
    down: requests.flat().filter((bucket) => conditions.down.has(bucket)),
  }).toEqual({ served: reads.length, missed: [], repeats: [], down: [] });
  return rounds;
}

const randomCells = (code, count, random, heat = random()) =>
  upTo(count).map(() => code.data[random() < heat ? 0 : Math.floor(random() * code.data.length)]);

it.each([
  "simplex:3",
  "simplex:4",
  "batch-r2:5,4",
  "batch-t3:11,3",
  "consecutive-pair:4",
  "consecutive-triple:3",
])("takes one round for every request that %s guarantees", async (name) => {
  const code = await loadCode(name);
  expect(everyRequest(code).filter((cells) => checked(readsOf(code, cells)).length > 1)).toEqual([]);
});

it.each(Object.keys(batchFamilies))(
  "meets the guarantee of %s on a sample, however busy the buckets",
  async (family) => {
    const random = seededRandom(family);
    const loads = upTo(512).map(() => 10 * random());
    const busy = { down: new Set(), loadOf: (bucket) => loads[bucket.slice(1)] };
    for (const parameters of (await loadFamily(family)).examples.slice(0, 3)) {
      const code = await loadCode(`${family}:${parameters}`);
      expect(
        sampledRequests(code, 6).filter((cells) => checked(readsOf(code, cells), busy).length > 1),
      ).toEqual([]);
    }
  },
);

it("takes one round for Example 9 of Wang et al.", async () => {
  const cells = requestOf([42, 39, 36, 33, 31, 28, 27, 10, 10]);
  const rounds = schedule(readsOf(await loadCode("simplex:9"), cells), HEALTHY);
  expect(rounds.map((round) => round.size)).toEqual([256]);
  expect(new Set(requestsOf(rounds[0])).size).toBe(requestsOf(rounds[0]).length);
});

it("takes a round for every t reads past the guarantee", async () => {
  const code = await loadCode("simplex:4");
  const random = seededRandom(1);
  for (const count of [9, 16, 17, 64]) {
    expect(checked(readsOf(code, randomCells(code, count, random)))).toHaveLength(Math.ceil(count / 8));
  }
});

it.each([
  ["simplex:3", 4],
  ["rs:7,3", 6],
  ["mirror:2", 8],
  ["b:6", 8],
  ["rs:7,6", 16],
])("reads one cell of 16 stripes of %s in %i rounds", async (name, rounds) => {
  const code = await loadCode(name);
  expect(
    checked(
      readsOf(
        code,
        upTo(16).map(() => code.data[0]),
      ),
    ),
  ).toHaveLength(rounds);
});

/** Tries every way to put the reads into this many rounds. */
function fitsIn(count, reads, conditions) {
  const maskOf = (read) => (set) =>
    set.reduce((mask, cell) => mask | (1 << bucketOf(read, cell).slice(1)), 0);
  const ways = reads.map((read) => waysToRead(read, conditions).map(maskOf(read)));
  let states = [upTo(count).map(() => 0)];
  for (const masks of ways) {
    const placed = (state) =>
      masks.flatMap((mask) =>
        state.flatMap((used, i) => (used & mask ? [] : [state.with(i, used | mask).sort()])),
      );
    states = [...new Map(states.flatMap(placed).map((state) => [state.join(), state])).values()];
  }
  return states.length > 0;
}

it.each(["simplex:3", "batch-t2:4,2", "batch-r2:5,3", "rs:7,3", "b:6", "mirror:3"])(
  "needs no more rounds than an exhaustive search on small batches of %s, with or without a bucket down",
  async (name) => {
    const code = await loadCode(name);
    const random = seededRandom(name);
    for (const trial of upTo(16)) {
      const reads = readsOf(code, randomCells(code, 4 + (trial >> 2), random));
      const conditions = trial % 2 ? without(`b${trial % code.columns}`) : HEALTHY;
      const { length } = checked(reads, conditions);
      expect([length - 1, length].map((count) => fitsIn(count, reads, conditions))).toEqual([false, true]);
    }
  },
);

it("detours only as many reads as saves a round", async () => {
  const code = await loadCode("simplex:3");
  const requestCount = (cells) => checked(readsOf(code, cells)).flatMap(requestsOf).length;
  expect(
    [
      [0, 1, 2],
      [0, 0, 1],
      [0, 0, 1, 1, 2, 2],
    ].map(requestCount),
  ).toEqual([3, 4, 6]);
});

it("goes round a busy bucket", async () => {
  const reads = readsOf(await loadCode("simplex:3"), [0]);
  const loadOf = (bucket) => ({ b0: 3, b1: 1, b2: 1 })[bucket] ?? 0;
  expect(checked(reads, { down: new Set(), loadOf }).map(requestsOf)).toEqual([["b5", "b6"]]);
});

it("mixes codes on the same buckets", async () => {
  const codes = await Promise.all(["simplex:3", "b:6", "consecutive-pair:4", "mirror:3"].map(loadCode));
  const random = seededRandom(2);
  const reads = codes.flatMap((code) => readsOf(code, [...new Set(randomCells(code, 12, random, 0))]));
  expect(checked(reads, without("b3")).length).toBeLessThan(reads.length / 2);
});

it("takes the neighbouring rows of a whole shard in one request", async () => {
  const code = await loadCode("b:6");
  expect(checked(readsOf(code, code.data, { slice: "one", whole: true }))).toHaveLength(1);
  expect(checked(readsOf(code, code.data, { slice: "one" }))).toHaveLength(2);
});

it("decodes at length when every recovery set has a bucket down, and tries the cell when nothing decodes", async () => {
  const [read] = readsOf(await loadCode("simplex:3"), [0]);
  expect(checked([read], without("b0", "b1", "b2", "b5")).map(requestsOf)).toEqual([["b3", "b4", "b6"]]);
  expect(schedule([read], without("b0", "b3", "b4", "b6")).map(requestsOf)).toEqual([["b0"]]);
});
