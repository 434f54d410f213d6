/** Lays out the kernel's memory, and turns a program's variables into addresses in it. */
import type { Variable } from "./code.ts";
import { multiply } from "./field.ts";
import type { Program, Step } from "./program.ts";

// Memory holds the nibble mask, 32 bytes of tables for each coefficient, the tiles, then the steps.
const TABLES_AT = 64;
const TILES_AT = TABLES_AT + 256 * 32;
const LANE_BYTES = 128;
/** Under half of the second-level cache of a core, which the copies in and out pass through too. */
const CACHE_BYTES = 384 * 1024;
/** Below this, the calls that copy a tile cost more than the cache saves. */
const WORTHWHILE_TILE_BYTES = 8192;
const MAX_WORKING_SET_BYTES = 8 * 1024 * 1024;

export interface Linked {
  /** How much of each cell is worked on at a time. */
  readonly tileBytes: number;
  readonly inputsAt: readonly number[];
  readonly outputsAt: readonly number[];
  readonly stepsAt: number;
  /** In the format that assembly/kernel.ts describes. */
  readonly steps: Uint8Array;
}

/** What the kernel expects at the start of its memory. */
export function constants(): Uint8Array {
  const bytes = new Uint8Array(TILES_AT).fill(0x0f, 0, 16);
  for (let bit = 1; bit < 256; bit *= 2) {
    for (let nibble = 0; nibble < 16; nibble++) {
      bytes[tablesOf(bit) + nibble] = multiply(bit, nibble);
      bytes[tablesOf(bit) + 16 + nibble] = multiply(bit, nibble << 4);
    }
  }
  // Every other coefficient is a sum of bits, and so are its tables. A cold process notices the difference.
  const words = new Int32Array(bytes.buffer, TABLES_AT);
  for (let first = 8; first < 8 * 256; first *= 2) {
    for (let i = 8; i < first; i++)
      words[first + i] = (words[first + (i % 8)] as number) ^ (words[i] as number);
  }
  return bytes;
}

const tablesOf = (coefficient: number) => TABLES_AT + coefficient * 32;

export function link(program: Program): Linked {
  const { slots, count } = assignSlots(program);
  const workingSetBytes = Math.min(
    Math.max(CACHE_BYTES, count * WORTHWHILE_TILE_BYTES),
    MAX_WORKING_SET_BYTES,
  );
  const tileBytes = Math.ceil(workingSetBytes / count / LANE_BYTES) * LANE_BYTES;
  // The extra cache line keeps tiles from sharing cache sets.
  const strideBytes = tileBytes + 64;
  const addressOf = (variable: Variable) => TILES_AT + (slots.get(variable) as number) * strideBytes;

  const words: number[] = [];
  for (const { target, terms } of program.steps) {
    const plain = terms.filter(([, coefficient]) => coefficient === 1);
    const scaled = terms.filter(([, coefficient]) => coefficient !== 1);
    words.push(addressOf(target), plain.length, scaled.length);
    for (const [source] of plain) words.push(addressOf(source));
    for (const [source, coefficient] of scaled) words.push(addressOf(source), tablesOf(coefficient));
  }
  return {
    tileBytes,
    inputsAt: program.inputs.map(addressOf),
    outputsAt: program.outputs.map(addressOf),
    stepsAt: TILES_AT + count * strideBytes,
    steps: new Uint8Array(Uint32Array.from(words).buffer),
  };
}

/** Gives each variable a tile. A target takes over the tile most recently done with, which is in cache. */
function assignSlots({ inputs, outputs, steps }: Program) {
  const lastReader = new Map<Variable, Step>();
  for (const step of steps) for (const [source] of step.terms) lastReader.set(source, step);
  for (const output of outputs) lastReader.delete(output);

  const slots = new Map(inputs.map((input, slot) => [input, slot]));
  const free: number[] = [];
  let count = inputs.length;
  for (const step of steps) {
    for (const [source] of step.terms) {
      if (lastReader.get(source) !== step) continue;
      lastReader.delete(source);
      free.push(slots.get(source) as number);
    }
    slots.set(step.target, free.pop() ?? count++);
  }
  return { slots, count };
}
