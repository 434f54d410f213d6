import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { election } from "../../scripts/lab/experiments/voting/election.ts";
import { upTo } from "../../shared/coding/code.ts";
import {
  bestCorrection,
  expectedTraffic,
  voteEcc,
  voteSendAll,
  voteSendPart,
} from "../../shared/voting/index.ts";
import { seededBytes } from "../support/seeded.ts";

const ecc = (t) => (broadcast, result) => voteEcc(broadcast, result, t);
const evenodd = (broadcast, result) => voteEcc(broadcast, result, 1, { code: "evenodd" });
const hex = (bytes) => bytes && Buffer.from(bytes).toString("hex");
/** One byte stands for each bit of the thesis, flags included. */
const bits = (...results) => results.map((result) => Uint8Array.from(result));

describe("Xu's examples", () => {
  it.each([
    ["send-all", voteSendAll, 30, 1],
    ["send-part", voteSendPart, 35, 3],
    ["ECC", ecc(1), 15, 2],
    ["ECC with EVENODD", evenodd, 15, 2],
  ])("Example 4.3 by %s", async (_, vote, sentBytes, rounds) => {
    const { outcomes, ...traffic } = await election(
      vote,
      bits("000000", "000000", "000000", "000000", "000011"),
    );
    expect(traffic).toEqual({ sentBytes, rounds });
    expect(outcomes.map(hex)).toEqual(Array(5).fill("000000000000"));
  });

  it.each([
    ["10000", 10, 2],
    ["00001", 30, 3],
  ])("Example 4.2 with X5 = %s", async (fifth, sentBytes, rounds) => {
    expect(await election(voteSendPart, bits("00000", "00000", "00000", "00000", fifth))).toMatchObject({
      sentBytes,
      rounds,
    });
  });
});

it("always gives every module the true majority, or none", async () => {
  // Few, short and alike: ties, near misses, codewords by chance and results that differ only by padding.
  const result = fc.uint8Array({ max: 1, maxLength: 7 });
  const ballots = fc
    .array(result, { minLength: 1, maxLength: 4 })
    .chain((choices) => fc.array(fc.constantFrom(...choices), { minLength: 1, maxLength: 9 }));
  const seen = new Set();
  const property = fc.asyncProperty(ballots, async (results) => {
    const texts = results.map(hex);
    const truth = texts.find((text) => 2 * texts.filter((other) => other === text).length > texts.length);
    const arrayCodes = [5, 7, 9].includes(results.length) ? [evenodd] : [];
    for (const vote of [
      voteSendAll,
      voteSendPart,
      ...arrayCodes,
      ...upTo(Math.ceil(results.length / 2)).map(ecc),
    ]) {
      const { outcomes, rounds } = await election(vote, results);
      expect(outcomes.map(hex)).toEqual(results.map(() => truth));
      seen.add(`${truth === undefined ? "none" : "majority"} in ${rounds}`);
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 400 });
  expect(seen.size).toBe(6);
});

it("tells apart results that differ only in trailing zeros", async () => {
  const { outcomes } = await election(ecc(1), bits("1", "10", "10", "100", "10"));
  expect(outcomes.map(hex)).toEqual(Array(5).fill("0100"));
  expect((await election(ecc(1), bits("1", "10", "10", "100", "1"))).outcomes).toEqual(
    Array(5).fill(undefined),
  );
});

it.each([
  [3, 2, 31 * (40 + 1)],
  [4, 2, 31 * (1000 + 1)],
])(
  "among 31 modules with t = 3, %i wrong results cost %i rounds and %i bytes",
  async (wrong, rounds, sentBytes) => {
    const results = upTo(31).map((i) => seededBytes(1000, i < wrong ? i : "right"));
    const vote = await election(ecc(3), results);
    expect(vote).toMatchObject({ rounds, sentBytes });
    expect(new Set(vote.outcomes.map(hex))).toEqual(new Set([hex(results[30])]));
  },
);

it.each([1, 2])(
  "with EVENODD, %i wrong of 19 leave the result whole past 255 bytes of padding",
  async (wrong) => {
    const results = upTo(19).map((i) => seededBytes(17 * 16 + 1, i < wrong ? i : "right"));
    const { outcomes, sentBytes } = await election(evenodd, results);
    expect(new Set(outcomes.map(hex))).toEqual(new Set([hex(results[18])]));
    expect(sentBytes).toBe(19 * (2 + 32 * (wrong === 1 ? 1 : 17)));
  },
);

it("expects the traffic of equation 4.11", () => {
  const corrected = 0.9 ** 5 + 5 * 0.1 * 0.9 ** 4;
  expect(expectedTraffic(5, 0.1, 1)).toBeCloseTo(corrected / 3 + 1 - corrected, 12);
  expect(expectedTraffic(5, 0, 0)).toBe(1 / 5);
  expect(expectedTraffic(5, 0.1, 2)).toBeCloseTo(1, 12);
});

it("chooses t as section 4.4 does", () => {
  expect(bestCorrection(31, 1e-5)).toBe(0);
  expect([5, 11, 21].map((modules) => bestCorrection(modules, 0.01))).toEqual([0, 1, 2]);
  // The thesis has t <= 2 up to 51 modules. By its own equation, 3 is better at 31, by under one per cent.
  expect(bestCorrection(31, 0.01)).toBe(3);
  expect(expectedTraffic(31, 0.01, 2) / expectedTraffic(31, 0.01, 3)).toBeLessThan(1.01);
});

it("names the cause of a call that cannot work", async () => {
  const result = Uint8Array.of(1);
  const broadcast = { modules: 5, self: 0, exchange: async (message) => [message] };
  await expect(voteEcc(broadcast, result, 3)).rejects.toThrow("t must be from 0 to 2");
  await expect(voteEcc({ ...broadcast, modules: 65 }, result, 1)).rejects.toThrow("from 1 to 64 modules");
  await expect(voteEcc(broadcast, result, 2, { code: "evenodd" })).rejects.toThrow("t must be 1");
  await expect(evenodd({ ...broadcast, modules: 6 }, result)).rejects.toThrow("a prime plus two");
  await expect(voteEcc(broadcast, result, 1, { code: "bch" })).rejects.toThrow('"rs" or "evenodd"');
  await expect(voteSendPart({ ...broadcast, self: 5 }, result)).rejects.toThrow("no module 5 among 5");
  await expect(voteSendAll(broadcast, result)).rejects.toThrow("1 messages for 5 modules");
  expect(() => bestCorrection(5, Number.NaN)).toThrow("error rate must be from 0 to 1");
});

it("passes on the failure of the broadcast", async () => {
  const exchange = () => Promise.reject(new Error("module 2 is silent"));
  await expect(voteEcc({ modules: 3, self: 0, exchange }, Uint8Array.of(1), 1)).rejects.toThrow(
    "module 2 is silent",
  );
});
