import fc from "fast-check";
import { expect, it } from "vitest";
import { BinaryField } from "../../../shared/codes/binary-field.ts";
import { loadCode } from "../../../shared/codes/catalog.ts";
import { allCells, cellAt, columnOf, upTo } from "../../../shared/coding/code.ts";
import { codeContract, recovers, sampleCells } from "../contract.ts";

await codeContract("sd-cyclic", { "sd-cyclic:5": "35692f6340fc668b", "sd-cyclic:6": "d20217c5ca500dc3" });

const field = new BinaryField(12);
const powers = Uint16Array.from(upTo(2 * 4095), (i) => field.alphaTo(i));
const logs = new Uint16Array(4096);
for (const i of upTo(4095)) logs[powers[i]] = i;

/** Of the losses of column 0, another and three symbols, how many make matrix (2.5) singular. The code is cyclic. */
function singular(r) {
  let count = 0;
  for (const other of [1, 2, 3]) {
    const points = upTo(7)
      .filter((column) => column !== 0 && column !== other)
      .flatMap((column) => {
        const a = 585 * column;
        const sigma = logs[powers[a] ^ 1] + logs[powers[a] ^ powers[585 * other]];
        const bs = upTo(r).map((row) => (row * 4095) / r);
        return bs.map((b) => [field.alphaTo(b - sigma), field.alphaTo(2 * (b - a))]);
      });
    // Three columns (1, u, v) are dependent if their points lie on one line, so if two slopes from one agree.
    for (const [i, [u, v]] of points.entries()) {
      const slope = ([x, y]) => (x === u ? -1 : y === v ? 0 : powers[logs[y ^ v] + 4095 - logs[x ^ u]]);
      const later = points.slice(i + 1);
      count += later.length - new Set(later.filter(([x, y]) => x !== u || y !== v).map(slope)).size;
    }
  }
  return count;
}

it.each([
  ["29", 5],
  ["32", 65],
])("Example %s meets Theorem 30 for every loss", (_, r) => expect(singular(r)).toBe(0));

it("other roots of unity do not", () => expect(singular(15)).toBeGreaterThan(0));

it.each([5, 6])("sd-cyclic:%i gives the bytes back without two columns and three symbols", async (r) => {
  const code = await loadCode(`sd-cyclic:${r}`);
  const cells = sampleCells(code);
  const exactly = (count, of) => fc.shuffledSubarray(upTo(of), { minLength: count, maxLength: count });
  const property = fc.property(exactly(7, 7), exactly(3, 5 * r), (columns, symbols) => {
    const bad = symbols.flatMap((i) =>
      upTo(12).map((bit) => cellAt(code, columns[2 + (i % 5)], 12 * Math.floor(i / 5) + bit)),
    );
    const left = allCells(code).filter(
      (cell) => columns.indexOf(columnOf(code, cell)) > 1 && !bad.includes(cell),
    );
    return recovers(code, cells, left, allCells(code));
  });
  fc.assert(property, { seed: 1, numRuns: 8 });
});

it("says why Example 32's 65 rows store no object", async () => {
  await expect(loadCode("sd-cyclic:65")).rejects.toThrow(/from 4 to 48.*at most 4096/);
});
