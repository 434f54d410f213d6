import { expect, it } from "vitest";
import { BinaryField } from "../../../shared/codes/binary-field.ts";
import { loadCode } from "../../../shared/codes/catalog.ts";
import { propertiesOf } from "../../../shared/codes/properties.ts";
import { upTo } from "../../../shared/coding/code.ts";
import { codeContract } from "../contract.ts";

await codeContract("rs-xor", {
  "rs-xor:7,4": "e61282551f973d81",
  "rs-xor:7,2": "7cce9fd420c2dc8f",
  "rs-xor:3,2": "72489bd0211c6452",
  "rs-xor:12,9": "89eb09b803668acb",
  "rs-xor:17,15": "aa43479382156efe",
});

/** Column by column. */
const TABLE_6_1 = `
  a1 a2 a3
  a2+b1 a2+a3+b2 a1+a3+b3
  a1+a3+b2 a1+a2+a3+b2+b3 a2+a3+b1+b3
  a1+a2+b1+b3 a3+b1+b2+b3 a1+b2+b3
  a2+a3+b1+b2 a1+a2+b3 a1+a2+a3+b1
  a3+b2+b3 a1+a3+b1+b2 a2+b1+b2+b3
  b3 b1+b3 b2`;

it("has the codewords of Xu's Table 6.1, and only XORs", async () => {
  const code = await loadCode("rs-xor:7,2");
  const cells = TABLE_6_1.trim().split(/\s+/);
  for (const bit of ["a1", "a2", "a3", "b1", "b2", "b3"]) {
    const sums = code.checks.map((check) => check.filter(([cell]) => cells[cell].includes(bit)).length % 2);
    expect(sums, bit).toEqual(Array(15).fill(0));
  }
  expect(propertiesOf(code)).toMatchObject({ xorOnly: true, mds: true, tolerance: 5 });
});

it.each([2, 3, 4, 5, 12])("α generates GF(2^%i)", (m) => {
  const field = new BinaryField(m);
  expect(new Set(upTo(field.order).map((i) => field.alphaTo(i))).size).toBe(2 ** m - 1);
});
