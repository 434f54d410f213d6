import { expect, it } from "vitest";
import { loadCode } from "../../../shared/codes/catalog.ts";
import { subsets } from "../../../shared/codes/regenerating/subsets.ts";
import { upTo } from "../../../shared/coding/code.ts";
import { solve } from "../../../shared/coding/solver.ts";
import { codeContract } from "../contract.ts";
import { checkMatrix, countSurvivable } from "../sector-disk/rank.ts";

await codeContract("johnson-product", {
  "johnson-product:5,2": "89ec6bb02f828ffa",
  "johnson-product:4,2": "57129e35fb45d658",
  "johnson-product:5,3": "a0b15cdabd3443c3",
  "johnson-product:6,3": "02843a5433497367",
});

it.each([
  [4, 2, 6],
  [5, 2, 45],
  [5, 3, 45],
  [6, 2, 455],
  [6, 3, 15_504],
  [6, 4, 455],
])("(%i, %i) decodes from any layer and its neighbours, and after all %i losses", async (n, v, losses) => {
  const code = await loadCode(`johnson-product:${n},${v}`);
  const isNear = (a, b) => a.filter((node) => b.includes(node)).length >= v - 1;
  const layers = subsets(upTo(n), v).sort((a, b) => isNear(b, upTo(v)) - isNear(a, upTo(v)));
  for (const centre of layers) {
    const ball = upTo(code.columns).filter((column) => isNear(layers[column], centre));
    expect(ball).toHaveLength(code.data.length);
    expect(solve(code, ball, code.data), `${centre}`).toBeDefined();
  }
  expect(countSurvivable(checkMatrix(code), upTo(code.columns), code.tolerance)).toBe(losses);
});
