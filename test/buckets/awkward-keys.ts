import fc from "fast-check";
import { LIMITS } from "../../shared/limits.ts";

const piece = fc.oneof(
  fc.constantFrom("/", "/", "//", ".", "..", "\\", "-", "-f", "!", ")", " ", "0", "a", "A", "\0", "\x01"),
  fc.constantFrom("é", "日", "\uffee", "😀"),
  fc.string({ unit: "binary-ascii", minLength: 1, maxLength: 1 }),
);
const text = fc.array(piece, { maxLength: 4 }).map((pieces) => pieces.join(""));

/** Stems end near where a safe name is broken or cut, or far past it. */
const stem = fc.oneof(
  text,
  fc.integer({ min: 194, max: 202 }).map((length) => "x".repeat(length)),
  fc.integer({ min: 636, max: 646 }).map((length) => "x".repeat(length)),
  fc.tuple(piece, fc.nat(300)).map(([unit, count]) => unit.repeat(count)),
  fc.constant("x".repeat(980)),
);

/** Distinct keys that the API accepts, many of which nest, share long prefixes, or look like paths. */
export const awkwardKeys = fc
  .array(fc.tuple(stem, fc.array(text, { minLength: 1, maxLength: 8 })), { minLength: 1, maxLength: 4 })
  .map((families) => families.flatMap(([start, ends]) => ends.map((end) => start + end)))
  .map((keys) =>
    [...new Set(["a", ...keys])].filter((key) => key && Buffer.byteLength(key) <= LIMITS.keyBytes),
  );
