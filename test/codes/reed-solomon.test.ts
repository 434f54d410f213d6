import { expect, it } from "vitest";
import { loadCode } from "../../shared/codes/catalog.ts";
import { upTo } from "../../shared/coding/code.ts";
import { solve } from "../../shared/coding/solver.ts";
import { subsets } from "../support/seeded.ts";
import { codeContract } from "./contract.ts";

await codeContract("rs", {
  "rs:6,4": "85974eeb39c420fc",
  "rs:3,2": "df8395f5c2ccc7c6",
  "rs:9,6": "d823a3ab922e40e6",
  "rs:12,7": "f2c75d3748cb0220",
  "rs:32,24": "fb36c7466092b96f",
  "rs:40,37": "7137131729d3c53c",
});

it.each([
  [16, 11],
  [14, 7],
])("rs:%i,%i decodes from every k columns, where a Vandermonde code would not", async (n, k) => {
  const code = await loadCode(`rs:${n},${k}`);
  expect([...subsets(upTo(n), k)].filter((columns) => !solve(code, columns, code.data))).toEqual([]);
});
