import { expect, test } from "vitest";
import { upTo } from "../../../shared/coding/code.ts";
import { findCut } from "../../../shared/repair/ranges/cut.ts";
import { Span } from "../../../shared/repair/ranges/span.ts";
import { compareUtf8 } from "../../../shared/utf8-order.ts";
import { md5 } from "../../support/seeded.ts";
import { repairRig } from "../rig.ts";

/** Cuts the names that follow the first, and says how they fall. */
async function cutOf(prefix, unsorted, untilIndex) {
  const { core, buckets, run, calls } = await repairRig();
  const names = unsorted.toSorted(compareUtf8);
  for (const { objects } of buckets) for (const name of names) objects.set(name, { bytes: Buffer.of() });
  const span = new Span(undefined, names[untilIndex]);
  span.take(names[0]);
  calls();
  const cut = await run(findCut({ core }, prefix, span));
  const before = cut && names.filter((name) => compareUtf8(name, cut) <= 0).length;
  return { cut, before, listings: calls("list", prefix).length };
}

test.each([
  ["hashes", (i) => md5(String(i))],
  ["numbers after a long stem", (i) => `${"logs/".repeat(100)}${String(i).padStart(9, "0")}`],
  [
    "characters on both sides of the surrogates",
    (i) => String.fromCodePoint(i + (i < 2000 ? 0xd000 : 0xd900)),
  ],
  ["the last characters of Unicode", (i) => String.fromCodePoint(0x10ffff - i)],
])("4,000 %s are cut with a few listings, and a good share is on either side", async (_, keyOf) => {
  const { cut, before, listings } = await cutOf(
    "r/",
    upTo(4000).map((i) => `r/${keyOf(i)}`),
  );
  expect(cut.isWellFormed()).toBe(true);
  expect(Math.min(before, 4000 - before)).toBeGreaterThan(500);
  expect(listings).toBeLessThan(40);
});

test("a cut stays inside its span, and a short span is left whole", async () => {
  const names = upTo(500).map((i) => `r/${1000 + i}`);
  expect((await cutOf("r/", names, 200)).before).toBe(102);
  expect((await cutOf("r/", names, 50)).cut).toBeUndefined();
});

test("a cut parts no write's shards", async () => {
  const names = upTo(3).flatMap((write) => upTo(100).map((stripe) => `s/a${write}/1234.${stripe}.0`));
  expect((await cutOf("s/", names)).before % 100).toBe(0);
});
