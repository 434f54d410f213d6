import { expect, it } from "vitest";
import { loadCode } from "../../../shared/codes/catalog.ts";
import { codeContract } from "../contract.ts";
import { parametersOf } from "./measures.ts";

await codeContract("prism", { "prism:7": "925d5df42e53f3d9" });

it("is binary, with the 6 parities a column of Example 37", async () => {
  const code = await loadCode("prism:7");
  expect(parametersOf(code)).toEqual([3 * 21 * 4, 3 * 15 + 6, 3 * 10]);
  expect(new Set(code.checks.flat().map(([, coefficient]) => coefficient))).toEqual(new Set([1]));
});
