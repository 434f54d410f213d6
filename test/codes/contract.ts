import { createHash } from "node:crypto";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { loadCode, loadFamily } from "../../shared/codes/catalog.ts";
import { allCells, cellAt, cellsOfColumn, columnOf, rowOf, upTo } from "../../shared/coding/code.ts";
import { derive, encode } from "../../shared/coding/derive.ts";
import { solve } from "../../shared/coding/solver.ts";
import { seededBytes, subsets } from "../support/seeded.ts";

const EXHAUSTIVE_PATTERNS = 1000;
const SAMPLED_PATTERNS = 40;

const binomial = (n, k) => upTo(k).reduce((product, i) => (product * (n - i)) / (i + 1), 1);

/** Every set of up to `tolerance` columns where they are few; otherwise a seeded sample of the largest. */
function erasurePatterns({ columns, tolerance }) {
  const sizes = upTo(tolerance).map((i) => i + 1);
  if (sizes.reduce((sum, size) => sum + binomial(columns, size), 0) <= EXHAUSTIVE_PATTERNS) {
    return sizes.flatMap((size) => [...subsets(upTo(columns), size)]);
  }
  const pattern = fc.subarray(upTo(columns), { minLength: tolerance, maxLength: tolerance });
  return fc.sample(pattern, { seed: 1, numRuns: SAMPLED_PATTERNS });
}

/** Whether `from` alone gives back the bytes of `want`. */
export function recovers(code, cells, from, want) {
  if (!solve(code, from, want)) return false;
  const derived = derive(code, new Map(from.map((cell) => [cell, cells[cell]])), want);
  return want.every((cell, i) => Buffer.compare(derived[i], cells[cell]) === 0);
}

/** The cells of a seeded stripe that ends inside its last cell. */
export const sampleCells = (code) => encode(code, seededBytes(code.data.length * 16 - 1));

export const digestOf = (code) =>
  createHash("sha256")
    .update(Buffer.concat(sampleCells(code)))
    .digest("hex")
    .slice(0, 16);

/**
 * What every code must do, run on each example of a family. `golden` maps each example's name to a
 * digest of its encoded bytes. A digest never changes: users' objects are stored in those bytes.
 */
export async function codeContract(familyName, golden) {
  const { examples } = await loadFamily(familyName);
  describe.each(examples.map((parameters) => `${familyName}:${parameters}`))("%s", async (name) => {
    const code = await loadCode(name);

    it("encodes to its golden vector", () => {
      expect(digestOf(code)).toBe(golden[name]);
    });

    it("keeps its data in the first rows, and leaves every data cell free", () => {
      const data = new Set(code.data);
      expect(data.size).toBe(code.data.length);
      const misplaced = code.data.filter(
        (cell) =>
          rowOf(code, cell) > 0 && !data.has(cellAt(code, columnOf(code, cell), rowOf(code, cell) - 1)),
      );
      expect(misplaced).toEqual([]);
      expect(solve(code, code.data.slice(1), code.data)).toBeUndefined();
    });

    it("rebuilds every cell after any loss that it tolerates", () => {
      const cells = sampleCells(code);
      expect(code.tolerance).toBeGreaterThan(0);
      for (const lost of erasurePatterns(code)) {
        const left = allCells(code).filter((cell) => !lost.includes(columnOf(code, cell)));
        expect(recovers(code, cells, left, allCells(code)), `columns ${lost} lost`).toBe(true);
      }
    });

    if (!code.repairSets) return;
    it("rebuilds a column from each repair set that it names", () => {
      const cells = sampleCells(code);
      for (const column of upTo(code.columns)) {
        for (const helpers of code.repairSets(column)) {
          expect(helpers.map((cell) => columnOf(code, cell))).not.toContain(column);
          expect(recovers(code, cells, helpers, cellsOfColumn(code, column)), `column ${column}`).toBe(true);
        }
      }
    });
  });
}
