import { createHash } from "node:crypto";

/** Uniform in [0, 1). */
export type Random = () => number;

/** The same numbers for the same seed, on every machine. It is Doty-Humphrey's sfc32, keyed by a hash. */
export function seededRandom(seed: number | string): Random {
  const key = createHash("sha256").update(String(seed)).digest();
  let a = key.readInt32LE(0);
  let b = key.readInt32LE(4);
  let c = key.readInt32LE(8);
  let counter = key.readInt32LE(12);
  return () => {
    const next = (a + b + counter) | 0;
    counter = (counter + 1) | 0;
    a = b ^ (b >>> 9);
    b = (c + (c << 3)) | 0;
    c = (((c << 21) | (c >>> 11)) + next) | 0;
    return (next >>> 0) / 2 ** 32;
  };
}
