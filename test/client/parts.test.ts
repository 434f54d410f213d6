import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { PART_BYTES, partBytes, pieces, placeOf } from "../../shared/client/parts.ts";
import { upTo } from "../../shared/coding/code.ts";
import { collect } from "../../shared/concurrency.ts";
import { LIMITS } from "../../shared/limits.ts";

const bytes = randomBytes(2 * PART_BYTES + 1);

test.each([
  [0, [0]],
  [PART_BYTES - 1, [PART_BYTES - 1]],
  [PART_BYTES, [PART_BYTES]],
  [PART_BYTES + 1, [PART_BYTES, 1]],
  [2 * PART_BYTES, [PART_BYTES, PART_BYTES]],
])("%i bytes are cut into %j, whether or not their size is known", async (size, sizes) => {
  const whole = bytes.subarray(0, size);
  for (const stated of [size, undefined]) {
    const cut = await collect(pieces([whole.subarray(0, 77), Buffer.alloc(0), whole.subarray(77)], stated));
    expect(cut.map(({ part, bytes, last }) => [part, bytes.length, last])).toEqual(
      sizes.map((length, i) => [i + 1, length, i === sizes.length - 1]),
    );
    expect(Buffer.concat(cut.map((piece) => piece.bytes)).equals(whole)).toBe(true);
  }
});

test("parts grow only when the size would pass the part limit", () => {
  const most = LIMITS.parts * PART_BYTES;
  expect(partBytes(1, most)).toBe(PART_BYTES);
  for (const size of [most + 1, 5 * 2 ** 40])
    expect(size / partBytes(1, size)).toBeLessThanOrEqual(LIMITS.parts);
});

test("a stream of unknown size may reach 261 GiB", () => {
  const sizes = Array.from({ length: LIMITS.parts }, (_, i) => partBytes(i + 1, undefined));
  expect([sizes[4999], sizes[5000]]).toEqual([PART_BYTES, 2 * PART_BYTES]);
  expect(Math.floor(sizes.reduce((sum, size) => sum + size) / 2 ** 30)).toBe(261);
});

test("for Lambda, a large object goes in parts of pieces, and so does all but the start of a stream", () => {
  const places = (count, size) => upTo(count).map((i) => Object.values(placeOf(i + 1, size, 3)).join("."));
  expect(places(3, 3 * PART_BYTES)).toEqual(["1", "2", "3"]);
  expect(places(4, 3 * PART_BYTES + 1)).toEqual(["1.1", "1.2", "1.3", "2.1"]);
  expect(places(7, undefined)).toEqual(["1", "2", "3", "4.1", "4.2", "4.3", "5.1"]);
  expect(placeOf(2 ** 18, 2 ** 40, LIMITS.pieces)).toEqual({ part: 256, piece: 1024 });
});

test.each([undefined, LIMITS.pieces])(
  "with %s pieces to a part, what cannot fit is refused before its first byte",
  (count) => {
    const most = LIMITS.parts * PART_BYTES * (count ?? 1);
    expect(placeOf(1, most, count).part).toBe(1);
    expect(() => placeOf(1, most + 1, count)).toThrow(/39 TiB, or 39 GiB/);
  },
);
