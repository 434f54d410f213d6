/** The calls that the store makes to write a stripe, and to read one that has lost columns. */
import { randomFillSync } from "node:crypto";
import { type Code, columnOf } from "../../../../shared/coding/code.ts";
import { codedBytesOf, deriveInPlace, encodeInPlace } from "../../../../shared/coding/derive.ts";
import { run } from "../../../../shared/coding/kernel.ts";
import { assert, at } from "../../../../shared/errors.ts";

export const OPERATIONS = ["encode", "decode"] as const;
export type Operation = (typeof OPERATIONS)[number];

export interface Workload extends Record<Operation, () => Uint8Array[]> {
  /** Throws unless both calls together give the stripe back. */
  verify(): void;
}

/** Decoding goes without the first columns, as many as the code can lose. */
export function workloadOf(code: Code, stripeBytes: number): Workload {
  const space = randomFillSync(Buffer.alloc(codedBytesOf(code, stripeBytes)));
  const stripe = Buffer.from(space.subarray(0, stripeBytes));
  const encode = () => encodeInPlace(code, space, stripeBytes);
  const fetch = () => {
    const left = [...encode().entries()].filter(([cell]) => columnOf(code, cell) >= code.tolerance);
    return new Map(left.map(([cell, bytes]) => [cell, Buffer.from(bytes)]));
  };
  // A timed call decodes what the last one overwrote. The kernel's speed does not depend on the bytes.
  let fetched = fetch();
  const decode = () => deriveInPlace(code, fetched, code.data);
  const verify = () => {
    fetched = fetch();
    assert(Buffer.concat(decode(), stripeBytes).equals(stripe), `${code.name} gave wrong bytes`);
  };
  return { encode, decode, verify };
}

/** Moves as many bytes into and out of the kernel as encoding does, and computes nothing. No encoder is faster. */
export function copiesOf(code: Code, stripeBytes: number): () => void {
  const cells = encodeInPlace(
    code,
    randomFillSync(Buffer.alloc(codedBytesOf(code, stripeBytes))),
    stripeBytes,
  );
  const data = code.data.map((cell) => at(cells, cell));
  const parity = cells.filter((bytes) => !data.includes(bytes));
  const program = { inputs: code.data, outputs: code.data.slice(0, parity.length), steps: [] };
  return () => run(program, data, parity);
}
