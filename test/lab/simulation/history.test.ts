import { expect, it } from "vitest";
import { isLinearizable } from "../../../scripts/lab/simulation/history.ts";

const NEVER = Number.POSITIVE_INFINITY;
const write = (value, startMs, endMs) => ({ kind: "write", value, startMs, endMs });
const read = (value, startMs, endMs) => ({ kind: "read", value, startMs, endMs });

it.each([
  ["either order of concurrent writes", [write("a", 0, 5), write("b", 1, 4), read("a", 6, 7)]],
  [
    "a failed write that lands late",
    [write("a", 0, NEVER), write("b", 1, 2), read("b", 3, 4), read("a", 5, 6)],
  ],
  ["a failed write that never lands", [write("a", 0, NEVER), read(null, 1, 2)]],
  [
    "a failed delete that lands",
    [write("a", 0, 1), write(null, 2, NEVER), read("a", 3, 4), read(null, 5, 6)],
  ],
])("accepts %s", (_, history) => {
  expect(isLinearizable(history)).toBe(true);
});

it.each([
  ["a lost write", [write("a", 0, 1), read(null, 2, 3)]],
  ["a stale read in the very instant", [write("a", 0, 1), read(null, 1, 2)]],
  ["a stale read", [write("a", 0, 1), write("b", 2, 3), read("a", 4, 5)]],
  ["a read of the future", [read("a", 0, 1), write("a", 2, 3)]],
  ["new, then old", [write("a", 0, 1), write("b", 2, NEVER), read("b", 3, 4), read("a", 5, 6)]],
  [
    "one failed delete landing twice",
    [write(null, 0, NEVER), write("a", 1, 2), read(null, 3, 4), write("b", 5, 6), read(null, 7, 8)],
  ],
])("rejects %s", (_, history) => {
  expect(isLinearizable(history)).toBe(false);
});

const create = (value, startMs, endMs) => ({ ...write(value, startMs, endMs), expected: null });
const refused = (value, startMs, endMs) => ({ ...create(value, startMs, endMs), kind: "refusal" });

it.each([
  ["one winner among creators", true, [create("a", 0, 5), refused("b", 1, 4), read("a", 6, 7)]],
  ["a refusal that a failed write explains", true, [create("a", 0, NEVER), refused("b", 1, 2)]],
  ["two winners", false, [create("a", 0, 5), create("b", 1, 4)]],
  ["a refusal that nothing explains", false, [create("a", 0, NEVER), refused("b", 1, 2), read(null, 3, 4)]],
  ["a refused write that takes effect", false, [create("a", 0, 1), refused("b", 2, 3), read("b", 4, 5)]],
])("judges %s", (_, isRight, history) => {
  expect(isLinearizable(history)).toBe(isRight);
});
