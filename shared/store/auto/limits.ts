/** What `auto` must keep to, and the narrowest code that does. No I/O. */
import { loadCode, loadFamily } from "../../codes/catalog.ts";
import type { Code } from "../../coding/code.ts";
import { AnykError } from "../../errors.ts";

/** In place of a code's name, it has the store choose one for each object. */
export const AUTO = "auto";

export interface AutoConfig {
  /** How many lost buckets every object's shards must survive. The voters follow it if the store's code is `auto`. @default 2 */
  readonly survive?: number;
  /** The most bytes stored for each byte of an object. @default 1.5 */
  readonly maxStorage?: number;
}

export type Limits = Required<AutoConfig>;

/** Every shard costs a request to write, and most often one to read. */
export const MAX_WIDTH = 32;
export const MAX_SURVIVE = 8;
/** Past this a code's stripes shrink, and the time of one would no longer compare with another's. */
export const MAX_STORAGE = 4;

/** By default, those of `b:6`. */
export const limitsOf = ({ survive = 2, maxStorage = 1.5 }: AutoConfig = {}): Limits => ({
  survive,
  maxStorage,
});

export const allows = ({ survive, maxStorage }: Limits, n: number, k: number) =>
  n - k >= survive && n / k <= maxStorage;

/** The B-Code where there is one: it races as Reed-Solomon does, has data on every bucket, and repairs for less. */
export async function mdsCode(n: number, k: number): Promise<Code> {
  const isBCode = n - k === 2 && !(await loadFamily("b")).problem(n);
  return loadCode(isBCode ? `b:${n}` : `rs:${n},${k}`);
}

/**
 * The code that stands for a name wherever a store is judged as a whole: its width, voters and zones. For `auto`
 * that is the narrowest within the limits, as no choice survives less.
 */
export async function baseCodeOf({ code, auto }: { code: string; auto?: AutoConfig }): Promise<Code> {
  if (code !== AUTO) return loadCode(code);
  const limits = limitsOf(auto);
  for (let n = limits.survive + 1; n <= MAX_WIDTH; n++) {
    if (allows(limits, n, n - limits.survive)) return mdsCode(n, n - limits.survive);
  }
  throw new AnykError(
    "invalid-code",
    `no code of up to ${MAX_WIDTH} shards can ${promiseOf(limits)}; ${LOOSEN}`,
  );
}

export const LOOSEN = "lower auto.survive or raise auto.maxStorage";

export const promiseOf = ({ survive, maxStorage }: Limits) =>
  `survive ${survive} lost bucket${survive === 1 ? "" : "s"} in ${maxStorage}x the storage`;
