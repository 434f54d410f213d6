import { crc32 } from "node:zlib";
import { expect, test } from "vitest";
import { upTo } from "../../../shared/coding/code.ts";
import { rearrange } from "../../../shared/store/content/rearrange.ts";
import { chancesOf, choose, mostInZones, zoneLimit } from "../../../shared/store/content/shares.ts";
import { seededBytes } from "../../support/seeded.ts";

const B6 = { columns: 6, tolerance: 2 };
const RS42 = { columns: 4, tolerance: 2 };
const SEEDS = upTo(1500).map((i) => crc32(`key-${i}`));

/** A list of weights for each zone. The buckets are a0, a1, b0... */
const holdersOf = (...zones) =>
  zones.flatMap((weights, z) =>
    weights.map((weight, i) => ({ name: "abcdef"[z] + i, zone: "abcdef"[z], weight })),
  );
const namesOf = (holders) => holders.map(({ name }) => name);
const placementsOf = (holders, code) => SEEDS.map((seed) => namesOf(choose(holders, code, seed)));
const shareOf = (placements, name) =>
  placements.filter((names) => names.includes(name)).length / placements.length;
const inZone = (names, zone) => names.filter((name) => name[0] === zone).length;

test.each([
  [
    "disks of unequal size",
    holdersOf([2, 1, 1], [1, 1, 2], [3, 1]),
    RS42,
    [2, 1, 1, 1, 1, 2, 3, 1].map((w) => w / 3),
  ],
  [
    "a weight that no zone could survive",
    holdersOf([9, 9, 9], [1, 1], [1, 1]),
    B6,
    [2 / 3, 2 / 3, 2 / 3, 1, 1, 1, 1],
  ],
  [
    "a bucket that cannot hold two shards",
    holdersOf([100], [1], [1], [1], [1]),
    RS42,
    [1, 0.75, 0.75, 0.75, 0.75],
  ],
])("shares follow the weights: %s", (_, holders, code, chances) => {
  const placements = placementsOf(holders, code);
  for (const [i, holder] of holders.entries()) {
    expect(chancesOf(holders, code).get(holder)).toBeCloseTo(chances[i], 9);
    expect(Math.abs(shareOf(placements, holder.name) - chances[i])).toBeLessThan(0.04);
  }
  for (const zone of "abc")
    expect(Math.max(...placements.map((names) => inZone(names, zone)))).toBeLessThan(3);
});

test("a home zone of twice the weight holds enough to read every object", () => {
  for (const names of placementsOf(holdersOf([2, 2], [1, 1], [1, 1]), RS42)) {
    expect(["a", "b", "c"].map((zone) => inZone(names, zone))).toEqual([2, 1, 1]);
  }
});

test("with equal weights no zone holds more than it must", () => {
  const most = mostInZones(holdersOf([1, 1, 1, 1], [1], [1]), { columns: 3, tolerance: 2 });
  expect([...most.values()]).toEqual([1, 1, 1]);
});

test("a new bucket gets its share from all the others, and nothing else moves", () => {
  const before = placementsOf(holdersOf([1, 1, 1], [1, 1, 1], [1, 1]), RS42);
  const holders = holdersOf([1, 1, 1], [1, 1, 1], [1, 1, 1]);
  const after = before.map((placement, i) =>
    rearrange({ placement }, RS42, SEEDS[i], { holders, owed: ["c2"] }),
  );
  const arrivals = after.flatMap((names, i) => names.filter((name, column) => name !== before[i][column]));
  expect(new Set(arrivals)).toEqual(new Set(["c2"]));
  for (const { name } of holders) expect(Math.abs(shareOf(after, name) - 4 / 9)).toBeLessThan(0.08);
});

test.each([
  ["three zones", RS42, holdersOf([1, 1, 1], [1, 1, 1], [1, 1, 1]), 2],
  ["three zones", RS42, holdersOf([1, 1, 1], [1, 1, 1], [1, 1, 1]), 0.5],
  ["one wide zone", B6, holdersOf(Array(20).fill(1)), 2],
  ["unequal disks", B6, holdersOf([1, 2, 3, 4, 5, 6, 7, 8, 9, 4, 4, 4]), 4],
])("a change of weight moves little more than it must: %s", (_, code, old, weight) => {
  const holders = old.with(0, { ...old[0], weight });
  const [before, after] = [chancesOf(old, code), chancesOf(holders, code)];
  const least = Math.abs(after.get(holders[0]) - before.get(old[0]));
  const moves = placementsOf(old, code).flatMap((placement, i) =>
    rearrange({ placement }, code, SEEDS[i], { holders, owed: namesOf(holders) }).filter(
      (name, column) => name !== placement[column],
    ),
  );
  expect(moves.length / SEEDS.length / least).toBeLessThan(1.6);
});

test("between any two layouts, shards land in distinct holders within the zones' limit, and then stay", () => {
  const draws = seededBytes(200_000).values();
  const below = (count) => draws.next().value % count;
  const any = () =>
    holdersOf(...upTo(1 + below(5)).map(() => upTo(1 + below(4)).map(() => [1, 1, 0.1, 3, 1e6][below(5)])));
  for (const seed of SEEDS) {
    const [old, holders] = [any(), any()];
    const columns = 1 + below(Math.min(old.length, holders.length));
    const code = { columns, tolerance: below(columns) };
    const destination = { holders, owed: namesOf(holders).filter(() => below(3) === 0) };
    const placement = rearrange({ placement: namesOf(choose(old, code, seed)) }, code, seed, destination);
    expect(new Set(placement.filter((name) => namesOf(holders).includes(name))).size).toBe(columns);
    expect(Math.max(...[..."abcde"].map((zone) => inZone(placement, zone)))).toBeLessThanOrEqual(
      zoneLimit(holders, code),
    );
    expect(rearrange({ placement }, code, seed, destination)).toEqual(placement);
  }
});
